#include "io/results/number_table.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem {
namespace {

using Indices = std::vector<std::size_t>;
using Names = std::vector<std::string>;

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// The relative rounding of numbers printed with as many digits as the longest of these.
double printed_precision(const Csv& table) {
  std::size_t most = 0;
  for (const Csv::Row& row : table.rows)
    for (const std::string& cell : row.cells) {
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

/// "x" for "x [m]", "x (m)" and "x/m". The brackets of a word such as s(1,2) stay.
std::string without_unit(const std::string& name) {
  const std::size_t open = name.find_first_of("[(/");
  if (open == std::string::npos || open == 0 || is_digit(name[open + 1])) return name;
  return std::string(trim(name.substr(0, open)));
}

enum class Role { value, path, step, row_number };

Role role_of(std::string name) {
  static const std::set<std::string> paths{
      "path",   "sample", "trajectory", "traj",        "track",       "walk",
      "walker", "run",    "particle",   "realisation", "realization", "replicate",
      "rep",    "trial",  "sim",        "simulation",  "seed"},
      steps{"step", "t", "time", "times", "timestep", "timestamp", "frame", "node", "tick"},
      counters{"", "id", "index", "idx", "no", "nr", "num", "number"};
  name.erase(std::remove_if(name.begin(), name.end(),
                            [](char c) {
                              return std::string_view(" _-.:#").find(c) != std::string_view::npos;
                            }),
             name.end());
  if (name == "id") return Role::path;
  if (name == "row" || name == "unnamed0" || counters.count(name) > 0) return Role::row_number;
  for (std::size_t cut = 1; cut <= name.size(); ++cut) {
    if (counters.count(name.substr(cut)) == 0) continue;
    if (paths.count(name.substr(0, cut)) > 0) return Role::path;
    if (steps.count(name.substr(0, cut)) > 0) return Role::step;
  }
  return Role::value;
}

/// What is left of the names without the start and the end that all share: x for pos_x.
Names distinct_parts(Names names) {
  const auto all_share = [&](const auto& character) {
    return std::all_of(names.begin(), names.end(), [&](const std::string& name) {
      return name.size() > 1 && character(name) == character(names[0]);
    });
  };
  while (all_share([](const std::string& name) { return name.front(); }))
    for (std::string& name : names) name.erase(0, 1);
  while (all_share([](const std::string& name) { return name.back(); }))
    for (std::string& name : names) name.pop_back();
  return names;
}

/// Sorts as coordinates and words do: x2 before x10, z before w, and (2) before (1,1). None for a
/// name that has neither numbers nor only the letters of coordinates.
std::optional<std::vector<std::pair<std::size_t, std::string>>> sort_key(const std::string& name) {
  std::vector<std::pair<std::size_t, std::string>> key(1);
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (!is_digit(name[i])) continue;
    if (i == 0 || !is_digit(name[i - 1])) key.emplace_back();
    key.back() = {key.back().first + 1, key.back().second + name[i]};
  }
  if (key.size() > 1) {
    key[0].first = key.size();
    return key;
  }
  if (name.find_first_not_of("xyzw") != std::string::npos) return std::nullopt;
  key.emplace_back(name.size(), name);
  std::replace(key[1].second.begin(), key[1].second.end(), 'w', '{');  // which follows z
  return key;
}

/// Puts the columns in the order that their names say, if they do.
void sort_by_name(Indices& columns, const Names& header, Names& notes) {
  Names names;
  for (const std::size_t column : columns) names.push_back(without_unit(header[column]));
  const Names parts = distinct_parts(names);
  std::map<std::vector<std::pair<std::size_t, std::string>>, std::size_t> sorted;
  Names strangers;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (const auto key = sort_key(parts[i]))
      sorted[*key] = columns[i];
    else if (i == 0 && columns.size() > 3 &&
             std::any_of(parts[1].begin(), parts[1].end(), is_digit))
      sorted[{}] = columns[i];  // the empty word, by whatever name
    else
      strangers.push_back(names[i]);
  }
  if (sorted.size() == columns.size()) {
    Indices order;
    for (const auto& entry : sorted) order.push_back(entry.second);
    if (order != columns) notes.emplace_back("its columns are put in the order of their names");
    columns = order;
  } else if (!strangers.empty() && std::count(names.begin(), names.end(), "x") > 0) {
    refuse(
        "the column {} is no coordinate; name it 'path' or 'time' if it is that, and else remove "
        "it",
        excerpt(strangers[0]));
  } else if (columns.size() > 1) {
    notes.push_back(fmt::format("its columns ({}) are taken in the order of the file",
                                excerpt(fmt::to_string(fmt::join(names, ", ")))));
  }
}

/// The rows of each path, in the order of its steps. With no column for the path, a new one starts
/// wherever time goes back.
std::vector<Indices> rows_by_path(const Csv& table, const Indices& path, const Indices& step) {
  const auto time = [&](std::size_t row) { return table.finite_number(table.rows[row], step[0]); };
  std::vector<Indices> paths;
  std::map<Names, std::size_t> known;
  for (std::size_t row = 0; row < table.rows.size(); ++row) {
    Names id;
    for (const std::size_t column : path) id.push_back(table.rows[row].cells[column]);
    if (path.empty() && (step.empty() || row == 0 || time(row) <= time(row - 1))) known.clear();
    if (known.emplace(id, paths.size()).second) paths.emplace_back();
    paths[known[id]].push_back(row);
  }
  for (Indices& rows : paths) {
    if (rows.size() != paths[0].size())
      refuse("line {}: this path has {} rows, and the first has {}; give all paths the same steps",
             table.rows[rows.back()].line, rows.size(), paths[0].size());
    if (!step.empty())
      std::stable_sort(rows.begin(), rows.end(),
                       [&](std::size_t a, std::size_t b) { return time(a) < time(b); });
  }
  return paths;
}

}  // namespace

Array array_from(Csv table, std::vector<std::string>& notes) {
  take_numbered_header(table);
  std::map<Role, Indices> columns;
  for (std::size_t column = 0; column < table.rows[0].cells.size(); ++column)
    columns[table.header.empty() ? Role::value : role_of(without_unit(table.header[column]))]
        .push_back(column);
  Indices values;
  for (const std::size_t column : columns[Role::value]) {
    if (table.header.empty() || table.holds_a_number(column))
      values.push_back(column);
    else
      notes.push_back("its column " + excerpt(table.header[column]) + " holds no numbers");
  }
  if (!table.header.empty() && values.size() > 1) sort_by_name(values, table.header, notes);

  const std::vector<Indices> paths = rows_by_path(table, columns[Role::path], columns[Role::step]);
  Array array{{paths.size(), paths[0].size(), values.size()}, {}, printed_precision(table)};
  if (paths.size() == 1 || paths[0].size() == 1) array.shape = {table.rows.size(), values.size()};
  for (const Indices& rows : paths)
    for (const std::size_t row : rows)
      for (const std::size_t column : values)
        array.values.push_back(table.finite_number(table.rows[row], column));

  for (const std::size_t column : columns[Role::step]) {
    const std::string name = without_unit(table.header[column]);
    if (name != "t" && name != "time" && name != "times") continue;
    for (const Indices& rows : paths)
      for (const std::size_t row : rows)
        array.times.push_back(table.finite_number(table.rows[row], column));
    break;
  }
  return array;
}

}  // namespace sigfem
