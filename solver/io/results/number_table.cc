#include "io/results/number_table.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <ctime>
#include <map>
#include <set>

#include "io/encoding/text.h"
#include "io/results/column_names.h"
#include "support/errors.h"
#include "support/stop.h"

namespace sigfem {
namespace {

using Indices = Columns::Indices;
using Names = std::vector<std::string>;

/// The relative rounding of numbers printed with as many digits as the longest of these.
double printed_precision(const Csv& table, const Indices& columns) {
  std::size_t most = 0;
  for (const Csv::Row& row : table.rows)
    for (const std::size_t column : columns) {
      const std::string& cell = row.cells[column];
      const std::string mantissa = cell.substr(0, cell.find_first_of("eE"));
      const auto first =
          mantissa.begin() +
          std::ptrdiff_t(std::min(mantissa.find_first_of("123456789"), mantissa.size()));
      most = std::max<std::size_t>(
          most, std::count_if(first, mantissa.end(), [](char c) { return c >= '0' && c <= '9'; }));
    }
  return std::min(1e-4, std::pow(10.0, -double(most)));
}

/// pandas numbers its rows under an empty name, and unnamed columns 0, 1, 2, ...
void take_numbered_header(Csv& table) {
  const Names top = table.rows[0].cells;
  const std::size_t first = top[0].empty() ? 1 : 0;
  if (!table.header.empty() || table.rows.size() < 2 || top.size() <= first + 2) return;
  for (std::size_t i = first; i < top.size(); ++i)
    if (top[i] != std::to_string(i - first)) return;
  table.header = top;
  table.rows.erase(table.rows.begin());
}

/// A number, or the seconds of a date as ISO 8601 writes it.
double time_at(const Csv& table, const Csv::Row& row, std::size_t column) {
  std::string cell = row.cells[column];
  std::replace(cell.begin(), cell.end(), 'T', ' ');
  std::tm date{};
  const char* rest = strptime(cell.c_str(), "%Y-%m-%d", &date);
  if (rest == nullptr) return table.finite_number(row, column);
  double seconds = 0;
  if (const char* later = strptime(rest, " %H:%M", &date)) {
    if (*later == ':')
      later =
          std::from_chars(later + 1, cell.data() + cell.size(), seconds, std::chars_format::fixed)
              .ptr;
    if (std::tm zone{}; strptime(later, "%z", &zone) != nullptr) seconds -= double(zone.tm_gmtoff);
  }
  return double(timegm(&date)) + seconds;
}

/// Takes out those that number every row anew, as the spots of a tracker do, if others are left.
void drop_numbers_of_rows(const Csv& table, Indices& columns) {
  Indices kept;
  for (const std::size_t column : columns) {
    std::set<std::string_view> seen;
    if (!std::all_of(table.rows.begin(), table.rows.end(),
                     [&](const Csv::Row& row) { return seen.insert(row.cells[column]).second; }))
      kept.push_back(column);
  }
  if (!kept.empty()) columns = kept;
}

/// The rows of each path, in the order of the file. With no column for the path, a new one starts
/// wherever time goes back.
std::vector<Indices> rows_by_path(const Csv& table, const Indices& path, const Vector& times) {
  std::vector<Indices> paths;
  std::map<Names, std::size_t> known;
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    stop_if_asked();
    Names id;
    for (const std::size_t column : path) id.push_back(table.rows[row].cells[column]);
    if (path.empty() && (times.empty() || row == 0 || times[row] <= times[row - 1])) known.clear();
    if (known.emplace(id, paths.size()).second) paths.emplace_back();
    paths[known[id]].push_back(row);
  }
  return paths;
}

void sort_by_time(Indices& rows, const Csv& table, const Vector& times, const Indices& values) {
  if (times.empty() || std::is_sorted(rows.begin(), rows.end(), [&](std::size_t a, std::size_t b) {
        return times[a] < times[b];
      }))
    return;
  std::stable_sort(rows.begin(), rows.end(),
                   [&](std::size_t a, std::size_t b) { return times[a] < times[b]; });
  for (std::size_t k = 1; k < rows.size(); ++k)
    for (const std::size_t column : values)
      if (const Csv::Row& a = table.rows[rows[k - 1]], &b = table.rows[rows[k]];
          times[rows[k - 1]] == times[rows[k]] && a.cells[column] != b.cells[column])
        refuse(
            "lines {} and {} put one path in two places at one time; give each path a number of "
            "its own",
            a.line, b.line);
}

/// Leaves out the rows that have no path or no time.
void drop_strays(Csv& table, Indices keys, Names& notes) {
  const auto has_no = [&](const Csv::Row& row, std::size_t column) {
    return table.is_missing(row, column);
  };
  keys.erase(std::remove_if(keys.begin(), keys.end(),
                            [&](std::size_t column) {
                              return std::all_of(
                                  table.rows.begin(), table.rows.end(),
                                  [&](const Csv::Row& row) { return has_no(row, column); });
                            }),
             keys.end());
  const auto strays =
      std::remove_if(table.rows.begin(), table.rows.end(), [&](const Csv::Row& row) {
        return std::any_of(keys.begin(), keys.end(),
                           [&](std::size_t column) { return has_no(row, column); });
      });
  if (strays == table.rows.begin()) refuse("no row has both a path and a time; fill those columns");
  if (strays != table.rows.end())
    notes.push_back(
        fmt::format("{} rows with no path or no time are left out", table.rows.end() - strays));
  table.rows.erase(strays, table.rows.end());
}

void drop_columns_of_text(const Csv& table, Columns& columns, Names& notes) {
  if (table.header.empty()) return;
  Indices kept;
  for (const std::size_t column : columns.values) {
    const std::string& name = columns.names[column];
    if (table.holds_a_number(column))
      kept.push_back(column);
    else if (name == "x" || name == "y")
      refuse("the column {} holds no numbers; fill it, or remove it", excerpt(name));
    else
      notes.push_back("its column " + excerpt(name) + " holds no numbers");
  }
  if (kept.empty())
    refuse("no column holds values, beside those of the path and the time; is it the right file?");
  columns.values = kept;
}

/// NaN where a path lacks a node: anywhere in a long table, and else at the end of its row.
void append_row(const Csv& table, const Csv::Row& row, const Indices& columns, bool is_long,
                Vector& to) {
  std::size_t known = columns.size();
  while (known > 0 && table.is_missing(row, columns[known - 1])) --known;
  for (std::size_t k = 0; k < columns.size(); ++k)
    to.push_back(k >= known || (is_long && table.is_missing(row, columns[k]))
                     ? std::nan("")
                     : table.finite_number(row, columns[k]));
}

}  // namespace

Array array_from(Csv table, Names& notes) {
  take_numbered_header(table);
  Columns columns(table.header, table.rows[0].cells.size());
  const Indices& clocks = columns.times.empty() ? columns.frames : columns.times;
  Indices keys = columns.paths;
  if (!clocks.empty()) keys.push_back(clocks[0]);
  drop_strays(table, keys, notes);
  drop_numbers_of_rows(table, columns.paths);
  Vector times;
  for (std::size_t row = 0; row < table.rows.size() && !clocks.empty(); ++row)
    times.push_back(time_at(table, table.rows[row], clocks[0]));

  std::vector<Indices> paths = rows_by_path(table, columns.paths, times);
  std::size_t nodes = 0;
  for (const Indices& rows : paths) nodes = std::max(nodes, rows.size());
  const bool is_long = paths.size() > 1 && nodes > 1;
  if (is_long) columns.keep_coordinates(notes);
  drop_columns_of_text(table, columns, notes);
  columns.sort_values(notes);
  const Indices& values = columns.values;
  // All paths get the room of the longest.
  constexpr double most_numbers = 3e8;
  if (double(paths.size()) * double(nodes) * double(values.size() + 1) > most_numbers)
    refuse("there are {} paths, and one has {} rows, which is too much; cut the longest short",
           paths.size(), nodes);

  Array array{{paths.size(), nodes, values.size()},
              {},
              printed_precision(table, values),
              {},
              columns.times.empty()};
  if (!is_long) array.shape = {table.rows.size(), values.size()};
  for (Indices& rows : paths) {
    stop_if_asked();
    sort_by_time(rows, table, times, values);
    for (const std::size_t row : rows)
      append_row(table, table.rows[row], values, is_long, array.values);
    array.values.insert(array.values.end(), (nodes - rows.size()) * values.size(), std::nan(""));
    for (std::size_t node = 0; node < nodes && is_long && !times.empty(); ++node)
      array.times.push_back(times[rows[std::min(node, rows.size() - 1)]] - times[rows[0]]);
  }
  return array;
}

}  // namespace sigfem
