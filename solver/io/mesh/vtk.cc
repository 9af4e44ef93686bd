#include <map>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "io/mesh/vtk_cells.h"

namespace sigfem {
namespace {

/// VTK writes a blank in a name as %20.
std::string unescaped(std::string name) {
  for (std::size_t at = 0; (at = name.find("%20", at)) != std::string::npos;)
    name.replace(at, 3, " ");
  return name;
}

/// VTK's legacy format, with the cell lists of versions up to 4.2 or of 5.1.
class VtkReader {
 public:
  explicit VtkReader(std::string_view bytes) : cursor_(bytes) {}

  Soup read() {
    cursor_.reading([&] {
      read_header();
      while (!cursor_.peek_word().empty()) {
        const std::string keyword = folded(cursor_.word());
        if (keyword != "point_data" && keyword != "cell_data") {
          read_section(keyword);
          continue;
        }
        const auto read = [&] { read_arrays(keyword == "cell_data"); };
        if (!soup_.try_arrays([&] { cursor_.reading(read); }) && !skip_to_more_cells()) break;
      }
    });
    // VTK counts the cells of a PolyData by their kind, whatever the order of the sections.
    for (const auto& [kind, cells] : sections_) {
      std::size_t first = 0;
      for (const auto& [other_kind, others] : sections_)
        if (other_kind == VtkCells::strips ? false : kind == VtkCells::strips || other_kind < kind)
          first += others.ends.size();
      cells.add_to(soup_, 0, first);
    }
    return std::move(soup_);
  }

 private:
  void read_header() {
    if (!starts_with(folded(cursor_.line()), "# vtk"))
      refuse("a VTK file starts with '# vtk DataFile'; is the extension right?");
    cursor_.line();  // the title
    if (folded(cursor_.word()) == "binary") cursor_.encoding = Cursor::Encoding::big_endian;
    cursor_.word();
    const std::string kind = folded(cursor_.word());
    if (kind != "polydata" && kind != "unstructured_grid")
      refuse("data sets of kind {} are not read; extract the surface, and save that",
             excerpt(kind));
  }

  std::size_t count(const char* items) {
    return cursor_.claimed(parse_integer(cursor_.word()), items);
  }

  /// The type that ends a section's first line. The data starts on the next.
  Scalar type() {
    const Scalar scalar = Scalar::named(cursor_.word());
    start_data();
    return scalar;
  }
  void start_data() {
    if (cursor_.encoding != Cursor::Encoding::text && !cursor_.at_end()) cursor_.line();
  }

  void append(Vector& values, std::size_t size, const Scalar& scalar, double shift = 0) {
    for (; size > 0; --size) values.push_back(shift + cursor_.number(scalar));
  }

  /// Values at points may stand before the cells. Returns whether cells follow.
  bool skip_to_more_cells() {
    if (!sections_.empty()) return false;
    while (!cursor_.at_end()) {
      cursor_.line();
      const std::string keyword = folded(cursor_.peek_word());
      if (keyword == "cells" || sections().count(keyword) > 0) return true;
    }
    return false;
  }

  /// What VTK says about an array, up to an empty line. A component with no name has one too.
  void skip_metadata(std::size_t components) {
    if (folded(cursor_.peek_word()) != "metadata") return;
    cursor_.word();
    cursor_.line();
    for (std::string line; !cursor_.at_end() && !(line = folded(cursor_.line())).empty();)
      for (std::size_t left = line == "component_names" ? components : 0; left > 0; --left)
        cursor_.line();
  }

  static const std::map<std::string, VtkCells::Type>& sections() {
    static const std::map<std::string, VtkCells::Type> typed{{"vertices", VtkCells::vertices},
                                                             {"lines", VtkCells::lines},
                                                             {"polygons", VtkCells::polygons},
                                                             {"triangle_strips", VtkCells::strips}};
    return typed;
  }

  void read_section(const std::string& keyword) {
    const auto& typed = sections();
    if (keyword == "points") {
      std::size_t left = count("points");
      for (const Scalar scalar = type(); left > 0; --left) read_vertex(cursor_, scalar, soup_);
    } else if (keyword == "cell_types") {
      const std::size_t size = count("cell types");
      start_data();
      if (sections_.empty()) sections_.emplace_back();
      append(sections_.back().second.types, size, scalars::int32);
    } else if (keyword == "cells" || typed.count(keyword) > 0) {
      const int kind = keyword == "cells" ? 0 : typed.at(keyword);
      if (sections_.empty() || sections_.back().first != kind)
        sections_.emplace_back(kind, VtkCells());
      VtkCells& cells = sections_.back().second;
      read_cells(cells);
      if (kind != 0) cells.types.resize(cells.ends.size(), kind);
    } else if (keyword == "field") {
      read_field(std::nullopt);
    } else {
      refuse("{} stands where a section should start; the counts above do not match their data",
             excerpt(keyword));
    }
    skip_metadata(keyword == "points" ? 3 : 1);
  }

  void read_cells(VtkCells& all) {
    const std::size_t cells = count("cells"), size = count("indices");
    start_data();
    if (cursor_.peek_word() != "OFFSETS") {
      for (std::size_t cell = 0; cell < cells; ++cell) {
        append(all.connectivity, cursor_.claimed(cursor_.integer(scalars::int32), "indices"),
               scalars::int32);
        all.ends.push_back(double(all.connectivity.size()));
      }
      return;
    }
    cursor_.word();
    const Scalar offset_type = type();
    if (cells > 0) cursor_.skip(1, offset_type);  // here `cells` counts the offsets, from 0
    if (cells > 0) append(all.ends, cells - 1, offset_type, double(all.connectivity.size()));
    skip_metadata(1);
    if (cursor_.word() != "CONNECTIVITY")
      refuse("CONNECTIVITY should stand here; the count of offsets does not match");
    append(all.connectivity, size, type());
  }

  /// A line each or, in a binary file, a length whose first two bits say how long it is itself.
  void skip_strings(std::size_t count) {
    cursor_.line();
    for (; count > 0; --count) {
      if (cursor_.encoding == Cursor::Encoding::text) {
        cursor_.line();
        continue;
      }
      const auto first = static_cast<unsigned char>(cursor_.take(1)[0]);
      std::size_t length = first & 63;
      for (const char byte : cursor_.take((8 >> (first >> 6)) - 1))
        length = length << 8 | static_cast<unsigned char>(byte);
      cursor_.take(length);
    }
  }

  void read_array(const std::string& name, bool is_on_cells, std::size_t rows, std::size_t columns,
                  const Scalar& scalar) {
    Vector values;
    append(
        values,
        cursor_.claimed(static_cast<long long>(rows) * static_cast<long long>(columns), "values"),
        scalar);
    soup_.array(unescaped(name), is_on_cells, columns).values = std::move(values);
  }

  /// Up to the next section that is none of them.
  void read_arrays(bool is_on_cells) {
    static const std::map<std::string, std::size_t> widths{
        {"scalars", 1},       {"vectors", 3},      {"normals", 3},
        {"tensors", 9},       {"tensors6", 6},     {"global_ids", 1},
        {"pedigree_ids", 1},  {"edge_flags", 1},   {"texture_coordinates", 0},
        {"color_scalars", 0}, {"lookup_table", 0}, {"field", 0}};
    const std::size_t rows = count("rows");
    for (std::string keyword; widths.count(keyword = folded(cursor_.peek_word())) > 0;) {
      cursor_.word();
      if (keyword == "field") {
        read_field(is_on_cells);
        continue;
      }
      const std::string name(cursor_.word());
      std::size_t columns = widths.at(keyword) > 0 ? widths.at(keyword) : count("components");
      if (keyword == "color_scalars" || keyword == "lookup_table") {
        start_data();
        cursor_.skip(columns * (keyword == "lookup_table" ? 4 : rows),
                     {Scalar::unsigned_integer, 1});
        continue;
      }
      const Scalar scalar = Scalar::named(cursor_.word());
      if (keyword == "scalars" && folded(cursor_.peek_word()) != "lookup_table")
        columns = count("components");
      for (int word = folded(cursor_.peek_word()) == "lookup_table" ? 2 : 0; word > 0; --word)
        cursor_.word();
      start_data();
      read_array(name, is_on_cells, rows, columns, scalar);
      skip_metadata(columns);
    }
    if (const std::string next = folded(cursor_.peek_word());
        !next.empty() && next != "point_data" && next != "cell_data" && next != "cells" &&
        sections().count(next) == 0)
      refuse("{} stands where an array should start", excerpt(next));
  }

  /// Its arrays of numbers are kept if they are on the points or on the cells.
  void read_field(std::optional<bool> is_on_cells) {
    cursor_.word();
    for (std::size_t arrays = count("arrays"); arrays > 0; --arrays) {
      const std::string name(cursor_.word());
      if (name == "NULL_ARRAY") continue;
      const std::size_t components = count("components"), rows = count("tuples"),
                        values = components * rows;
      const std::string kind = folded(cursor_.peek_word());
      if (kind == "string" || kind == "utf8_string") {
        skip_strings(values);
      } else if (kind == "variant") {  // a line each, also in a binary file
        for (std::size_t line = 0; line <= values; ++line) cursor_.line();
      } else if (kind == "bit") {
        cursor_.line();
        cursor_.skip(cursor_.encoding == Cursor::Encoding::text ? values : (values + 7) / 8,
                     {Scalar::unsigned_integer, 1});
      } else if (is_on_cells) {
        read_array(name, *is_on_cells, rows, components, type());
      } else {
        cursor_.skip(values, type());
      }
      skip_metadata(components);
    }
  }

  Cursor cursor_;
  Soup soup_;
  /// By VtkCells::Type, or 0 for those that have their own types.
  std::vector<std::pair<int, VtkCells>> sections_;
};

}  // namespace

Soup read_vtk(std::string bytes) {
  const std::vector<std::string> lines = split(std::string_view(bytes).substr(0, 1000), '\n');
  const bool binary = lines.size() > 2 && folded(lines[2]) == "binary";
  if (!binary) bytes = decode_text(std::move(bytes));
  return VtkReader(bytes).read();
}

}  // namespace sigfem
