#include <lz4.h>
#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <pugixml.hpp>

#include "io/encoding/base64.h"
#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "io/mesh/vtk_cells.h"
#include "io/mesh/xml.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// Appends one block, which must come to `size` bytes.
void decompress(std::string& out, const std::string& compressor, std::string_view block,
                std::size_t size) {
  constexpr std::size_t best_ratio = 2000, usual_block = 1 << 20;
  if (size > best_ratio * block.size() + usual_block ||
      std::max(size, block.size()) > LZ4_MAX_INPUT_SIZE ||
      out.size() + size > limits::data_file_bytes)
    refuse("a block of {} bytes claims to hold {}; the file is damaged", block.size(), size);
  out.resize(out.size() + size);
  char* target = out.data() + out.size() - size;
  const auto* from = reinterpret_cast<const std::uint8_t*>(block.data());
  auto* to = reinterpret_cast<std::uint8_t*>(target);
  std::size_t read = 0, written = 0;
  if (compressor == "vtkZLibDataCompressor") {
    written = size;
    if (uncompress(to, &written, from, block.size()) != Z_OK) written = 0;
  } else if (compressor == "vtkLZ4DataCompressor") {
    written = std::max(0, LZ4_decompress_safe(block.data(), target, static_cast<int>(block.size()),
                                              static_cast<int>(size)));
  } else if (compressor == "vtkLZMADataCompressor") {
    std::uint64_t memory = 1 << 28;
    if (lzma_stream_buffer_decode(&memory, 0, nullptr, from, &read, block.size(), to, &written,
                                  size) != LZMA_OK)
      written = 0;
  } else {
    refuse("the compressor {} is unknown; save with zlib or with none", excerpt(compressor));
  }
  if (written != size) refuse("a compressed block is damaged; copy or export the file again");
}

/// VTK's XML formats for unstructured grids and for PolyData.
class VtuReader {
 public:
  explicit VtuReader(std::string_view bytes) {
    // Raw appended data is no XML, so it is cut off before parsing.
    const std::size_t tag = bytes.find("<AppendedData");
    std::string xml(bytes.substr(0, bytes.find('>', tag)));
    if (tag != std::string_view::npos) {
      appended_ = bytes.substr(std::min(bytes.find('_', xml.size()), bytes.size() - 1) + 1);
      xml += "/></VTKFile>";
    }
    parse_xml(document_, std::move(xml));
    file_ = document_.child("VTKFile");
    if (std::string_view(file_.attribute("byte_order").value()) == "BigEndian")
      order_ = Cursor::Encoding::big_endian;
  }

  Soup read() {
    const std::string kind = file_.attribute("type").value();
    if (kind == "PUnstructuredGrid" || kind == "PPolyData")
      refuse(
          "this only lists the files of its pieces; open it in ParaView, and save it as one .vtu "
          "file");
    if (kind != "UnstructuredGrid" && kind != "PolyData")
      refuse(
          "the file holds {}, and no UnstructuredGrid or PolyData; save the surface as one .vtu "
          "file",
          excerpt(kind));
    Soup soup;
    for (const pugi::xml_node& piece : file_.child(kind.c_str()).children("Piece")) {
      const std::size_t first = soup.vertices();
      const Vector points =
          values_of(piece.child("Points").child("DataArray"), "Points", &soup.precision);
      expect(piece, "NumberOfPoints", points.size() / 3.0);
      for (std::size_t i = 0; i + 2 < points.size(); i += 3)
        at_place("array Points", [&] { soup.add_vertex(&points[i]); });
      // VTK counts the cells of a PolyData in the order Verts, Lines, Polys, Strips.
      const std::size_t first_cell = soup.cells;
      soup.cells += piece.attribute("NumberOfVerts").as_uint();
      const std::size_t polygons = piece.attribute("NumberOfPolys").as_uint(),
                        strips = piece.attribute("NumberOfStrips").as_uint();
      for (const auto& [section, type] : {std::pair("Cells", 0),
                                          {"Lines", VtkCells::lines},
                                          {"Strips", VtkCells::strips},
                                          {"Polys", VtkCells::polygons}}) {
        const auto named = [&, parent = piece.child(section)](const char* name) {
          return values_of(parent.find_child_by_attribute("DataArray", "Name", name), name);
        };
        VtkCells cells{named("connectivity"), named("offsets"), named("types")};
        if (type != 0) cells.types.assign(cells.ends.size(), type);
        expect(piece, std::string("NumberOf") + section, double(cells.ends.size()));
        cells.add_to(soup, first,
                     soup.cells + (type == VtkCells::strips ? polygons : 0) -
                         (type == VtkCells::polygons ? strips : 0));
      }
      read_arrays(piece.child("PointData"), false, first, soup);
      read_arrays(piece.child("CellData"), true, first_cell, soup);
    }
    return soup;
  }

 private:
  static void expect(const pugi::xml_node& piece, const std::string& attribute, double found) {
    const double claimed = piece.attribute(attribute.c_str()).as_double();
    if (claimed != found)
      refuse(
          "{} is {:g}, but the arrays hold {:g}; the file is cut off or damaged, so export it "
          "again",
          attribute, claimed, found);
  }

  /// Those of the rows from `first` on.
  void read_arrays(const pugi::xml_node& section, bool is_on_cells, std::size_t first,
                   Soup& soup) const {
    const std::size_t rows = (is_on_cells ? soup.cells : soup.vertices()) - first;
    for (const pugi::xml_node& node : section.children("DataArray")) {
      const std::string name = node.attribute("Name").value(),
                        type = node.attribute("type").value();
      if (type == "String" || type == "Bit") continue;
      soup.try_arrays([&] {
        const Vector values = values_of(node, name.c_str());
        const std::size_t columns = node.attribute("NumberOfComponents").as_uint(1);
        if (values.size() != rows * columns)
          refuse("array {} has {} numbers for {} rows; export it again", name, values.size(), rows);
        MeshArray& array = soup.array(name, is_on_cells, columns);
        for (std::size_t i = 0; i < values.size(); ++i)
          array.set(first + i / columns, int(i % columns), values[i]);
      });
    }
  }

  /// Nothing if there is no such array.
  Vector values_of(const pugi::xml_node& array, const char* name,
                   Precision* precision = nullptr) const {
    if (!array) return {};
    return at_place(fmt::format("array {}", name), [&] {
      const std::string format = array.attribute("format").value();
      const Scalar type = Scalar::named(array.attribute("type").value());
      const std::string bytes =
          format == "ascii" ? array.child_value() : unpacked(array, format == "appended");
      Cursor cursor(bytes);
      if (format != "ascii") cursor.encoding = order_;
      return read_numbers(cursor, type, precision);
    });
  }

  std::string unpacked(const pugi::xml_node& array, bool is_appended) const {
    const bool is_raw =
        is_appended &&
        std::string_view(file_.child("AppendedData").attribute("encoding").value()) == "raw";
    const std::string_view stored =
        is_appended ? appended_.substr(std::min<std::size_t>(array.attribute("offset").as_ullong(),
                                                             appended_.size()))
                    : array.child_value();
    const std::string decoded = is_raw ? "" : decode_base64(stored);
    Cursor cursor(is_raw ? stored : decoded);
    cursor.encoding = order_;
    const Scalar size_type = Scalar::named(file_.attribute("header_type").as_string("UInt32"));
    const std::string compressor = file_.attribute("compressor").value();
    if (compressor.empty())
      return std::string(cursor.take(cursor.claimed(cursor.integer(size_type), "bytes")));

    std::vector<std::size_t> lengths(
        cursor.claimed(cursor.integer(size_type), "blocks", size_type.bytes));
    const std::size_t usual = cursor.integer(size_type), last = cursor.integer(size_type);
    for (std::size_t& length : lengths) length = cursor.integer(size_type);
    std::string bytes;
    for (std::size_t i = 0; i < lengths.size(); ++i)
      decompress(bytes, compressor, cursor.take(lengths[i]),
                 i + 1 == lengths.size() && last > 0 ? last : usual);
    return bytes;
  }

  pugi::xml_document document_;
  pugi::xml_node file_;
  std::string_view appended_;
  Cursor::Encoding order_ = Cursor::Encoding::little_endian;
};

}  // namespace

Soup read_vtu(std::string bytes) {
  if (bytes.find("<AppendedData") == std::string::npos) bytes = decode_text(std::move(bytes));
  return VtuReader(bytes).read();
}

}  // namespace sigfem
