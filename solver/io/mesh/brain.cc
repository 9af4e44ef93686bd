// The surfaces of neuroimaging: GIFTI, FreeSurfer's, and the MNI's .obj.

#include <pugixml.hpp>

#include "io/encoding/base64.h"
#include "io/encoding/compression.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "io/mesh/xml.h"

namespace sigfem {
namespace {

using scalars::float32, scalars::int32;

/// The rows of three numbers of a GIFTI array, one after another.
Vector rows_of(const pugi::xml_node& array, Precision* precision) {
  const auto attribute = [&](const char* name) {
    return std::string(array.attribute(name).value());
  };
  const std::string encoding = attribute("Encoding"), type = attribute("DataType");
  if (encoding == "ExternalFileBinary")
    refuse("its data lies in another file; save the surface with the data inside");
  std::string bytes = array.child("Data").child_value();
  if (encoding != "ASCII") bytes = decode_base64(bytes);
  if (encoding == "GZipBase64Binary") bytes = inflated(bytes);
  Cursor cursor(bytes);
  if (encoding != "ASCII")
    cursor.encoding = attribute("Endian") == "BigEndian" ? Cursor::Encoding::big_endian
                                                         : Cursor::Encoding::little_endian;
  Vector values = read_numbers(cursor, Scalar::named(type.substr(type.rfind('_') + 1)), precision);

  const std::size_t rows = values.size() / 3;
  if (array.attribute("Dim1").as_int() != 3 ||
      3 * array.attribute("Dim0").as_double() != double(values.size()) || values.size() % 3 != 0)
    refuse("it should have {} rows of 3 numbers, but has {} numbers; export the surface again",
           excerpt(attribute("Dim0")), values.size());
  // nibabel prints a row on each line, whatever order it states.
  const bool is_table = encoding == "ASCII" && split(trim(bytes), '\n').size() == rows;
  if (is_table || attribute("ArrayIndexingOrder") != "ColumnMajorOrder") return values;
  Vector by_rows(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) by_rows[i] = values[i % 3 * rows + i / 3];
  return by_rows;
}

std::vector<long long> read_indices(Cursor& cursor, std::size_t count, const Scalar& type) {
  std::vector<long long> indices;
  for (; count > 0; --count) indices.push_back(cursor.integer(type));
  return indices;
}

/// What mris_convert writes as .asc: each vertex and face is followed by a flag.
void read_freesurfer_text(Cursor& cursor, Soup& soup) {
  cursor.line();
  const std::size_t vertices = cursor.claimed(cursor.integer(int32), "vertices"),
                    faces = cursor.claimed(cursor.integer(int32), "faces");
  for (std::size_t i = 0; i < vertices; ++i, cursor.word()) read_vertex(cursor, float32, soup);
  for (std::size_t i = 0; i < faces; ++i, cursor.word()) {
    const std::vector<long long> corners = read_indices(cursor, 3, int32);
    soup.add_piece(Soup::Shape::polygon, corners, cursor.place());
  }
}

void read_freesurfer_binary(Cursor& cursor, Soup& soup) {
  constexpr Scalar int24{Scalar::unsigned_integer, 3}, int16{Scalar::signed_integer, 2};
  constexpr long long triangles = 0xFFFFFE, quadrilaterals_in_hundredths = 0xFFFFFF;
  cursor.encoding = Cursor::Encoding::big_endian;
  const long long kind = cursor.integer(int24);
  if (kind == triangles) {
    cursor.line();  // who made it
    if (cursor.take(1) != "\n")
      refuse("an empty line should follow the comment; the file is damaged");
  }
  const Scalar& index = kind == triangles ? int32 : int24;
  // A file of one value for each vertex starts like a file of quadrilaterals.
  const bool is_old = kind == quadrilaterals_in_hundredths;
  constexpr std::size_t header_of_values = 12;
  if (is_old && cursor.remaining() ==
                    header_of_values + 4 * std::size_t(Cursor(cursor).integer(scalars::uint32)))
    refuse(
        "this holds a value for each vertex, as lh.curv does, and no surface; give one such as "
        "lh.pial");
  const std::size_t vertices = cursor.claimed(cursor.integer(index), "vertices"),
                    faces = cursor.claimed(cursor.integer(index), "faces");
  for (std::size_t i = 0; i < vertices; ++i) read_vertex(cursor, is_old ? int16 : float32, soup);
  if (is_old) soup.coordinates = scaled(0.01, std::move(soup.coordinates));
  for (std::size_t i = 0; i < faces; ++i) {
    const std::vector<long long> corners = read_indices(cursor, kind == triangles ? 3 : 4, index);
    soup.add_piece(Soup::Shape::polygon, corners, cursor.place());
  }
}

void read_mni_polygons(Cursor& cursor, Soup& soup) {
  constexpr int surface_properties = 5;
  cursor.skip(surface_properties, float32);
  const std::size_t vertices = cursor.claimed(cursor.integer(int32), "vertices");
  for (std::size_t i = 0; i < vertices; ++i) read_vertex(cursor, float32, soup);
  cursor.skip(3 * vertices, float32);  // the normals
  const std::size_t faces = cursor.claimed(cursor.integer(int32), "faces");
  const long long colouring = cursor.integer(int32);
  const std::size_t colours = colouring == 0 ? 1 : colouring == 1 ? faces : vertices;
  cursor.skip(4 * colours, {Scalar::unsigned_integer, 1});
  long long start = 0;
  for (const long long end : read_indices(cursor, faces, int32)) {
    const std::vector<long long> corners =
        read_indices(cursor, cursor.claimed(end - std::exchange(start, end), "corners"), int32);
    soup.add_piece(Soup::Shape::polygon, corners, cursor.place());
  }
}

template <typename Reader>
Soup read_with(const Reader& read, std::string bytes, bool is_binary) {
  if (!is_binary) bytes = decode_text(std::move(bytes));
  Cursor cursor(bytes);
  Soup soup;
  cursor.reading([&] { read(cursor, soup); });
  soup.place_unit = cursor.place_unit();
  return soup;
}

}  // namespace

Soup read_gifti(std::string bytes) {
  pugi::xml_document document;
  parse_xml(document, std::move(bytes));
  Soup soup;
  const auto array = [&](const char* intent, Precision* precision) {
    const pugi::xml_node node =
        document.child("GIFTI").find_child_by_attribute("DataArray", "Intent", intent);
    if (!node)
      refuse(
          "the file has no {}, so it holds values on a surface and not the surface; give its "
          ".surf.gii",
          intent);
    return at_place(intent, [&] { return rows_of(node, precision); });
  };
  const Vector points = array("NIFTI_INTENT_POINTSET", &soup.precision),
               corners = array("NIFTI_INTENT_TRIANGLE", nullptr);
  for (std::size_t i = 0; i < points.size(); i += 3) soup.add_vertex(&points[i]);
  soup.place_unit = "triangle";
  for (std::size_t i = 0; i < corners.size(); i += 3)
    soup.add_piece(
        Soup::Shape::polygon,
        {whole_number(corners[i]), whole_number(corners[i + 1]), whole_number(corners[i + 2])},
        i / 3);
  return soup;
}

Soup read_freesurfer(std::string bytes) {
  const bool is_binary = starts_with(bytes, "\xFF\xFF");
  return read_with(is_binary ? read_freesurfer_binary : read_freesurfer_text, std::move(bytes),
                   is_binary);
}

Soup read_mni(std::string bytes) {
  const bool is_binary = starts_with(bytes, "p");
  const auto read = [=](Cursor& cursor, Soup& soup) {
    if (is_binary) cursor.encoding = Cursor::Encoding::little_endian;
    is_binary ? cursor.take(1) : cursor.word();
    read_mni_polygons(cursor, soup);
  };
  return read_with(read, std::move(bytes), is_binary);
}

}  // namespace sigfem
