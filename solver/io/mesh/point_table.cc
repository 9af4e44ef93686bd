#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/encoding/csv.h"
#include "io/encoding/npy.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "support/errors.h"

namespace sigfem {

namespace {

/// 0 to 2 for x, X [mm], x1, CloudCompare's //X, ParaView's Points:0 and so on; otherwise −1.
int axis_named(std::string name) {
  name = trim(name.substr(0, name.find_first_of("[(")));
  name.erase(0, name.find_first_not_of("/# "));
  for (int k = 0; k < 3; ++k) {
    const std::string letter(1, "xyz"[k]);
    for (const std::string& known :
         {letter, "pos_" + letter, "position_" + letter, fmt::format("x{}", k + 1),
          fmt::format("points:{}", k), fmt::format("points_{}", k)})
      if (name == known) return k;
  }
  return -1;
}

/// Whether a column numbers the rows, or names them.
bool labels_rows(const Csv& table, std::size_t column) {
  if (!table.holds_a_number(column)) return true;
  const auto number = [&](std::size_t row) { return to_integer(table.rows[row].cells[column]); };
  for (std::size_t row = 1; row < table.rows.size(); ++row)
    if (!number(row) || !number(row - 1) || number(row) <= number(row - 1)) return false;
  return true;
}

/// By their names, or else the first three, as scanners write them before normals and colours.
std::array<std::size_t, 3> coordinate_columns(const Csv& table, Soup& soup) {
  const std::size_t width = table.rows[0].cells.size();
  std::array<std::size_t, 3> columns{width, width, width};
  for (std::size_t column = table.header.size(); column-- > 0;)
    if (const int axis = axis_named(table.header[column]); axis >= 0) columns[axis] = column;
  const auto unnamed = std::count(columns.begin(), columns.end(), width);
  if (unnamed == 0) return columns;
  std::size_t first = 0;
  while (first < width && labels_rows(table, first) &&
         (width - first > 3 || !table.holds_a_number(first)))
    ++first;
  if (unnamed < 3 || width < first + 3)
    refuse(
        "the table has no three columns of coordinates; give x, y and z, with a row for each "
        "point");
  if (width > 3)
    soup.repairs.push_back(
        fmt::format("took columns {} to {} of {} as x, y and z", first + 1, first + 3, width));
  return {first, first + 1, first + 2};
}

}  // namespace

Soup read_point_table(std::string bytes) {
  // Leica's .pts and the chemists' .xyz start with the number of points.
  std::string text = decode_text(std::move(bytes));
  const std::size_t first_line = std::min(text.find('\n'), text.size());
  const std::optional<long long> count =
      to_integer(trim(std::string_view(text).substr(0, first_line)));
  if (count) text.erase(0, first_line);
  Csv table(std::move(text));
  if (count && *count != static_cast<long long>(table.rows.size()))
    refuse("line 1 counts {} points, and {} follow; the file may be cut off", *count,
           table.rows.size());
  if (table.rows.empty())
    refuse("the table has no rows; give x, y and z, with a row for each point");
  // pandas numbers the columns that have no names.
  if (const std::vector<std::string>& top = table.rows[0].cells;
      table.rows.size() > 1 && (top == std::vector<std::string>{"0", "1", "2"} ||
                                top == std::vector<std::string>{"", "0", "1", "2"}))
    table.rows.erase(table.rows.begin());
  Soup soup;
  const std::array<std::size_t, 3> columns = coordinate_columns(table, soup);
  for (const Csv::Row& row : table.rows) {
    std::array<double, 3> x{};
    for (int c = 0; c < 3; ++c)
      x[c] = table.is_missing(row, columns[c]) ? std::nan("") : table.number(row, columns[c]);
    soup.add_vertex(x.data(), row.line);
  }
  return soup;
}

Soup read_point_array(std::string bytes) {  // NOLINT(performance-*): as every reader
  const Array array = read_npy(bytes);
  if (array.shape.size() != 2 || (array.shape[0] != 3 && array.shape[1] != 3))
    refuse("the array has the shape ({}); save a point cloud as (points, 3)",
           fmt::join(array.shape, ", "));
  const bool has_rows = array.shape[1] == 3;
  const std::size_t count = array.values.size() / 3;
  Soup soup;
  soup.place_unit = "row";
  for (std::size_t i = 0; i < count; ++i) {
    std::array<double, 3> x{};
    for (int c = 0; c < 3; ++c) x[c] = array.values[has_rows ? 3 * i + c : c * count + i];
    soup.add_vertex(x.data(), i);
  }
  return soup;
}

}  // namespace sigfem
