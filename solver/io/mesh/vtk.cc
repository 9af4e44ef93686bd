#include <map>

#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "io/mesh/vtk_cells.h"

namespace sigfem {
namespace {

/// VTK's legacy format, with the cell lists of versions up to 4.2 or of 5.1.
class VtkReader {
 public:
  explicit VtkReader(std::string_view bytes) : cursor_(bytes) {}

  Soup read() {
    cursor_.reading([&] {
      read_header();
      for (std::string keyword; !cursor_.peek_word().empty() &&
                                (keyword = folded(cursor_.word())) != "point_data" &&
                                keyword != "cell_data";)
        read_section(keyword);
    });
    cells_.add_to(soup_);
    return std::move(soup_);
  }

 private:
  void read_header() {
    if (!starts_with(folded(cursor_.line()), "# vtk"))
      refuse("a VTK file starts with '# vtk DataFile'; if it is XML, name it .vtu");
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

  /// What VTK says about an array, up to an empty line.
  void skip_metadata() {
    if (folded(cursor_.peek_word()) != "metadata") return;
    cursor_.word();
    cursor_.line();
    while (!cursor_.at_end() && !cursor_.line().empty()) continue;
  }

  void read_section(const std::string& keyword) {
    static const std::map<std::string, VtkCells::Type> typed{{"vertices", VtkCells::vertices},
                                                             {"lines", VtkCells::lines},
                                                             {"polygons", VtkCells::polygons},
                                                             {"triangle_strips", VtkCells::strips}};
    if (keyword == "points") {
      std::size_t left = count("points");
      for (const Scalar scalar = type(); left > 0; --left) {
        const std::array<double, 3> x{cursor_.number(scalar), cursor_.number(scalar),
                                      cursor_.number(scalar)};
        soup_.add_vertex(x.data());
      }
    } else if (keyword == "cell_types") {
      const std::size_t size = count("cell types");
      start_data();
      append(cells_.types, size, scalars::int32);
    } else if (keyword == "cells" || typed.count(keyword) > 0) {
      read_cells();
      if (keyword != "cells") cells_.types.resize(cells_.ends.size(), typed.at(keyword));
    } else if (keyword == "field") {
      skip_field();
    } else {
      refuse("{} stands where a section should start; the counts above do not match their data",
             excerpt(keyword));
    }
    skip_metadata();
  }

  void read_cells() {
    const std::size_t cells = count("cells"), size = count("indices");
    start_data();
    if (cursor_.peek_word() != "OFFSETS") {
      for (std::size_t cell = 0; cell < cells; ++cell) {
        append(cells_.connectivity, cursor_.claimed(cursor_.integer(scalars::int32), "indices"),
               scalars::int32);
        cells_.ends.push_back(double(cells_.connectivity.size()));
      }
      return;
    }
    cursor_.word();
    const Scalar offset_type = type();
    if (cells > 0) cursor_.skip(1, offset_type);  // here `cells` counts the offsets, from 0
    if (cells > 0) append(cells_.ends, cells - 1, offset_type, double(cells_.connectivity.size()));
    skip_metadata();
    if (cursor_.word() != "CONNECTIVITY")
      refuse("CONNECTIVITY should stand here; the count of offsets does not match");
    append(cells_.connectivity, size, type());
  }

  void skip_field() {
    cursor_.word();
    for (std::size_t arrays = count("arrays"); arrays > 0; --arrays) {
      cursor_.word();
      const std::size_t components = count("components"), tuples = count("tuples");
      cursor_.skip(components * tuples, type());
      skip_metadata();
    }
  }

  Cursor cursor_;
  Soup soup_;
  VtkCells cells_;
};

}  // namespace

Soup read_vtk(std::string bytes) {
  const std::vector<std::string> lines = split(std::string_view(bytes).substr(0, 1000), '\n');
  const bool binary = lines.size() > 2 && folded(lines[2]) == "binary";
  if (!binary) bytes = decode_text(std::move(bytes));
  return VtkReader(bytes).read();
}

}  // namespace sigfem
