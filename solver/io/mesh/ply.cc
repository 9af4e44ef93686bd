#include <algorithm>
#include <map>
#include <optional>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"

namespace sigfem {
namespace {

struct Property {
  std::string name;
  Scalar type;
  /// The type of its length, if it is a list.
  std::optional<Scalar> length;
  /// With its capitals.
  std::string written = {};
};

struct Group {
  std::string name;
  long long count;
  std::vector<Property> properties;
};

std::vector<Group> read_header(Cursor& cursor) {
  using Encoding = Cursor::Encoding;
  static const std::map<std::string, Encoding> encodings{
      {"ascii", Encoding::text},
      {"binary_little_endian", Encoding::little_endian},
      {"binary_big_endian", Encoding::big_endian}};
  if (folded(cursor.word()) != "ply")
    refuse("a PLY file starts with 'ply'; is the extension right?");
  std::vector<Group> groups;
  Encoding encoding = Encoding::text;
  for (std::string written, line; (line = folded(written = cursor.line())) != "end_header";) {
    const std::vector<std::string_view> words = words_of(line);
    const std::string_view keyword = words.empty() ? "comment" : words[0];
    if (keyword == "format" && words.size() > 1 && encodings.count(std::string(words[1])) > 0)
      encoding = encodings.at(std::string(words[1]));
    else if (keyword == "element" && words.size() == 3)
      groups.push_back({std::string(words[1]), parse_integer(words[2]), {}});
    else if (keyword == "property" && !groups.empty() && words.size() == 3)
      groups.back().properties.push_back({std::string(words[2]), Scalar::named(words[1]),
                                          std::nullopt, std::string(words_of(written).back())});
    else if (keyword == "property" && !groups.empty() && words.size() == 5)
      groups.back().properties.push_back(
          {std::string(words[4]), Scalar::named(words[3]), Scalar::named(words[2])});
    else if (keyword == "format" || keyword == "element" || keyword == "property")
      refuse("cannot read the header line {}; export the mesh again", excerpt(line));
  }
  cursor.encoding = encoding;
  return groups;
}

/// Whatever it is called, that holds a face's vertices.
const Property* only_list_of_integers(const Group& group) {
  const auto is_one = [](const Property& one) {
    return one.length && one.type.kind != Scalar::real;
  };
  if (std::count_if(group.properties.begin(), group.properties.end(), is_one) != 1) return nullptr;
  return &*std::find_if(group.properties.begin(), group.properties.end(), is_one);
}

void read_record(Cursor& cursor, const Group& group, Soup& soup) {
  std::array<double, 3> x{};
  std::vector<long long> indices;
  const bool is_face = group.name == "face" || group.name == "edge";
  for (const Property& property : group.properties) {
    const std::string& name = property.name;
    const bool is_coordinate =
        group.name == "vertex" && (name == "x" || name == "y" || name == "z");
    const bool is_index = name == "vertex_indices" || name == "vertex_index" || name == "vertex1" ||
                          name == "vertex2" ||
                          (group.name != "vertex" && &property == only_list_of_integers(group));
    for (std::size_t left =
             property.length ? cursor.claimed(cursor.integer(*property.length), "list entries") : 1;
         left > 0; --left) {
      if (is_coordinate)
        x[name[0] - 'x'] = read_coordinate(cursor, property.type, soup.precision);
      else if (is_index)
        indices.push_back(cursor.integer(property.type));
      else if (!property.length && (is_face || group.name == "vertex"))
        soup.array(property.written, is_face, 1)
            .set(is_face ? soup.cells : soup.vertices(), 0, cursor.number_or_nan(property.type));
      else
        cursor.skip(1, property.type);
    }
  }
  if (group.name == "vertex") soup.add_vertex(x.data());
  if (group.name == "face") soup.add_piece(Soup::Shape::polygon, indices, cursor.place());
  if (group.name == "tristrips")
    for (auto start = indices.begin(); start != indices.end();) {
      const auto end = std::find_if(
          start, indices.end(), [](long long index) { return index == -1 || index == 0xFFFFFFFF; });
      soup.add_strip({start, end}, cursor.place());
      start = end == indices.end() ? end : end + 1;
    }
  if (group.name == "edge") soup.add_piece(Soup::Shape::polyline, indices, cursor.place());
}

}  // namespace

Soup read_ply(std::string bytes) {
  if (folded(std::string_view(bytes).substr(0, bytes.find("end_header"))).find("format binary") ==
      std::string::npos)
    bytes = decode_text(std::move(bytes));
  Cursor cursor(bytes);
  Soup soup;
  cursor.reading([&] {
    for (const Group& group : read_header(cursor)) {
      for (const char* axis : {"x", "y"})
        if (group.name == "vertex" &&
            std::none_of(group.properties.begin(), group.properties.end(),
                         [&](const Property& one) { return one.name == axis; }))
          refuse("the vertices have no property {}; export the mesh again", axis);
      // Scanners add their camera and their grid to a cloud.
      if (group.name != "vertex" && group.name != "camera" && group.name != "range_grid" &&
          group.count > 0)
        soup.why_no_cells =
            fmt::format("its element {} is none of face, tristrips and edge; export it as faces",
                        excerpt(group.name));
      for (std::size_t left = cursor.claimed(group.count, "elements"); left > 0; --left)
        read_record(cursor, group, soup);
    }
  });
  soup.place_unit = cursor.place_unit();
  return soup;
}

}  // namespace sigfem
