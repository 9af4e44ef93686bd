#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "io/encoding/csv.h"
#include "io/encoding/npy.h"
#include "io/encoding/text.h"
#include "io/mesh/mesh_file.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {

namespace {

using Columns = std::vector<std::size_t>;

Columns columns_from(std::size_t first, std::size_t end) {
  Columns columns(end - first);
  std::iota(columns.begin(), columns.end(), first);
  return columns;
}

/// 0 to 2 for x, X [mm], CloudCompare's //X, ParaView's Points:0 and so on; otherwise −1.
int axis_named(std::string name) {
  name = trim(name.substr(0, name.find_first_of("[(")));
  name.erase(0, name.find_first_not_of("/# "));
  for (int k = 0; k < 3; ++k) {
    const std::string letter(1, "xyz"[k]);
    for (const std::string& known : {letter, "pos_" + letter, "position_" + letter,
                                     fmt::format("points:{}", k), fmt::format("points_{}", k)})
      if (name == known) return k;
  }
  return -1;
}

/// Those named x, y and perhaps z; or else x1, x2 and so on, with any stem and from 0 or 1.
Columns named_columns(const Csv& table) {
  std::map<std::string, std::map<long long, std::size_t>> by_stem;
  for (std::size_t column = 0; column < table.header.size(); ++column) {
    const std::string& whole = table.header[column];
    const std::string name(trim(whole.substr(0, whole.find_first_of("[("))));
    const std::size_t digits = name.find_last_not_of("0123456789") + 1;
    if (const int axis = axis_named(name); axis >= 0)
      by_stem[""].emplace(axis, column);
    else if (const auto number = to_integer(name.substr(digits)); number && digits > 0)
      by_stem[name.substr(0, digits)].emplace(*number, column);
  }
  for (const char* usual : {"x", ""})
    if (by_stem[usual].size() > 1) by_stem = {{usual, by_stem[usual]}};
  std::vector<Columns> runs;
  for (const auto& [stem, numbered] : by_stem) {
    if (numbered.size() < 2) continue;
    const long long first = numbered.begin()->first;
    if (first > (stem.empty() ? 0 : 1) ||
        numbered.rbegin()->first - first + 1 != static_cast<long long>(numbered.size()))
      refuse("the names of the coordinates have a gap; give x, y and z, or x1, x2 and so on");
    Columns& run = runs.emplace_back();
    for (const auto& entry : numbered) run.push_back(entry.second);
  }
  if (runs.size() > 1)
    refuse(
        "the columns '{}' and '{}' could each be the first coordinate; name the coordinates x1, "
        "x2 and so on",
        table.header[runs[0][0]], table.header[runs[1][0]]);
  return runs.empty() ? Columns() : runs[0];
}

bool holds_whole_numbers(const Csv& table, std::size_t column) {
  return std::all_of(table.rows.begin(), table.rows.end(), [&](const Csv::Row& row) {
    return to_integer(row.cells[column]).has_value();
  });
}

/// Whether a column numbers the rows, or names them.
bool labels_rows(const Csv& table, std::size_t column) {
  if (!table.holds_a_number(column)) return true;
  const auto number = [&](std::size_t row) { return to_integer(table.rows[row].cells[column]); };
  for (std::size_t row = 1; row < table.rows.size(); ++row)
    if (!number(row) || !number(row - 1) || number(row) <= number(row - 1)) return false;
  return true;
}

/// Whether three neighbouring columns from this one on hold unit vectors.
bool has_normals(const Csv& table, std::size_t first) {
  constexpr double rounding = 1e-2;
  const auto is_unit = [&](const Csv::Row& row) {
    double squares = 0;
    for (std::size_t column = first; column < first + 3; ++column)
      squares += square(to_real(row.cells[column]).value_or(infinity));
    return std::abs(squares - 1) < rounding;
  };
  for (; first + 3 <= table.rows[0].cells.size(); ++first)
    if (std::all_of(table.rows.begin(), table.rows.end(), is_unit)) return true;
  return false;
}

/// Those of a table that does not name them. `is_counted` says that its first line counts the rows.
Columns unnamed_columns(const Csv& table, TableOf content, bool is_counted, Soup& soup) {
  std::size_t first = 0, width = table.rows[0].cells.size();
  while (width > 0 && !table.holds_a_number(width - 1)) --width;
  const auto is_label = [&] {
    if (content == TableOf::states)  // whose coordinates may well rise by whole numbers
      return !table.holds_a_number(first) ||
             (first < table.header.size() && table.header[first].empty());
    // The chemists' format has the kind of atom in front, which LAMMPS writes as a number.
    const bool is_kind = is_counted && first == 0 && holds_whole_numbers(table, 0) && width > 3 &&
                         !holds_whole_numbers(table, 3);
    return !table.holds_a_number(first) || is_kind ||
           (width - first > 3 && labels_rows(table, first));
  };
  while (first < width && is_label()) ++first;
  if (width < first + (content == TableOf::scan ? 2 : 1))
    refuse("the table has no columns of coordinates; give x, y and z, with a row for each point");
  // A scanner writes x, y and z, and then perhaps an intensity, a colour and a normal.
  constexpr std::size_t most_without_normals = 7;
  const bool may_be_a_scan = content != TableOf::states && width - first > 3;
  const bool is_a_scan =
      may_be_a_scan && (content == TableOf::scan || has_normals(table, first + 3));
  const bool takes_three = is_a_scan || (may_be_a_scan && width - first <= most_without_normals);
  const std::size_t end = takes_three ? first + 3 : width;
  if (takes_three && !is_a_scan)
    soup.warnings.push_back(
        fmt::format("columns {} to {} of {} are taken as x, y and z, as a scanner writes them; "
                    "name the columns x, y, z, or x1, x2 and so on, to say which are coordinates",
                    first + 1, end, width));
  else if (table.rows[0].cells.size() > std::min<std::size_t>(3, end - first))
    soup.repairs.push_back(fmt::format("took columns {} to {} of {} as the coordinates", first + 1,
                                       end, table.rows[0].cells.size()));
  return columns_from(first, end);
}

/// pandas numbers the columns that have no names, and leaves that of its index empty.
void take_numbers_as_header(Csv& table) {
  const std::vector<std::string>& top = table.rows[0].cells;
  const std::size_t first = top[0].empty() ? 1 : 0;
  if (!table.header.empty() || table.rows.size() < 2) return;
  // 0 and 0,1 may well be points, unless the others are written with decimals.
  if (top.size() < 3 && table.rows[1].cells.back().find('.') == std::string::npos) return;
  for (std::size_t column = first; column < top.size(); ++column)
    if (top[column] != std::to_string(column - first)) return;
  for (const std::string& number : top) table.header.push_back(number.empty() ? "" : "x" + number);
  table.rows.erase(table.rows.begin());
}

void set_coordinates(Soup& soup, std::size_t count) {
  if (count < 1 || count > limits::coordinates)
    refuse("the points have {} coordinates; give from 1 to {}", count, limits::coordinates);
  soup.ambient_dimension = int(count);
}

}  // namespace

Soup read_point_table(std::string bytes, TableOf content) {
  // Leica's .pts and the chemists' .xyz start with the number of points.
  std::string text = decode_text(std::move(bytes));
  const std::size_t first_line = std::min(text.find('\n'), text.size());
  const std::optional<long long> count =
      content == TableOf::states ? std::nullopt
                                 : to_integer(trim(std::string_view(text).substr(0, first_line)));
  if (count) text.erase(0, first_line);
  Csv table(std::move(text));
  if (count && *count != static_cast<long long>(table.rows.size()))
    refuse("line 1 counts {} points, and {} follow; the file may be cut off", *count,
           table.rows.size());
  if (table.rows.empty())
    refuse("the table has no rows; give x, y and z, with a row for each point");
  take_numbers_as_header(table);
  Soup soup;
  Columns columns = named_columns(table);
  if (columns.empty())
    columns = unnamed_columns(table, content, count.has_value(), soup);
  else if (columns.size() < table.header.size())
    soup.repairs.push_back(fmt::format("took the columns '{}' to '{}' as the coordinates",
                                       table.header[columns.front()],
                                       table.header[columns.back()]));
  set_coordinates(soup, columns.size());
  Vector x(columns.size());
  for (const Csv::Row& row : table.rows) {
    for (std::size_t c = 0; c < x.size(); ++c)
      x[c] = Csv::is_missing(row.cells[columns[c]]) ? std::nan("") : table.number(row, columns[c]);
    soup.add_vertex(x.data(), row.line);
  }
  return soup;
}

Soup read_point_array(const std::string& bytes, TableOf content) {
  const Array array = read_npy(bytes);
  if (array.shape.empty() || array.shape.size() > 2)
    refuse("the array has the shape ({}); save points as (points, coordinates)",
           fmt::join(array.shape, ", "));
  // Three points are no cloud.
  const bool has_rows = content == TableOf::states || array.shape.size() == 1 || array.shape[0] > 3;
  const std::size_t count = array.shape[has_rows ? 0 : 1];
  Soup soup;
  set_coordinates(soup, array.values.size() / std::max<std::size_t>(1, count));
  soup.place_unit = "row";
  Vector x(soup.ambient_dimension);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t c = 0; c < x.size(); ++c)
      x[c] = array.values[has_rows ? x.size() * i + c : c * count + i];
    soup.add_vertex(x.data(), i);
  }
  return soup;
}

}  // namespace sigfem
