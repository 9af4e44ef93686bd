#include "io/results/number_table.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/encoding/text.h"
#include "io/results/column_names.h"
#include "support/errors.h"
#include "support/stop.h"

namespace sigfem {
namespace {

using Indices = Columns::Indices;
using Names = std::vector<std::string>;

/// Reads one table. The members come in the order of its steps.
class TableReader {
 public:
  TableReader(const Sheet& table, const ColumnRoles& roles, Names& notes)
      : table_(table),
        roles_(roles),
        notes_(notes),
        columns_(table.names, table.width(), roles),
        clocks_(columns_.times.empty() ? columns_.frames : columns_.times) {}

  Array read() {
    drop_strays();
    read_times();
    find_paths();
    choose_values();
    return array();
  }

 private:
  std::string listed(const Indices& columns) const {
    Names some;
    for (const std::size_t column : columns) some.push_back(excerpt(table_.names[column]));
    return fmt::to_string(fmt::join(some, ", "));
  }

  /// Leaves out the rows that have no path or no time, and further rows of the header.
  void drop_strays() {
    Indices keys = columns_.paths;
    if (!clocks_.empty()) keys.push_back(clocks_[0]);
    const auto has_numbers = [&](std::size_t row) {
      for (std::size_t column = 0; column < table_.width(); ++column)
        if (!std::isnan(table_.numbers(column)[row])) return true;
      return false;
    };
    std::size_t first = 0;
    while (first + 1 < table_.rows() && !has_numbers(first)) ++first;
    for (std::size_t row = has_numbers(first) ? first : 0; row < table_.rows(); ++row)
      rows_.push_back(row);
    const std::size_t before = rows_.size();
    for (const std::size_t column : keys) {
      const auto lacks = [&](std::size_t row) {
        return !clocks_.empty() && column == clocks_[0] ? table_.is_missing(row, column)
                                                        : table_.is_unnamed(row, column);
      };
      if (std::all_of(rows_.begin(), rows_.end(), lacks)) continue;
      rows_.erase(std::remove_if(rows_.begin(), rows_.end(), lacks), rows_.end());
    }
    if (rows_.size() < before)
      notes_.push_back(
          fmt::format("{} rows with no path or no time are left out", before - rows_.size()));
  }

  void read_times() {
    if (clocks_.empty()) return;
    times_.resize(table_.rows());
    for (const std::size_t row : rows_) times_[row] = table_.time(row, clocks_[0]);
    if (!columns_.times.empty() || !table_.is_in_seconds(rows_[0], clocks_[0])) return;
    std::map<double, double> frames;  // each date is one, as trading days are
    for (const std::size_t row : rows_) frames[times_[row]];
    double next = 0;
    for (auto& entry : frames) entry.second = next++;
    for (const std::size_t row : rows_) times_[row] = frames[times_[row]];
  }

  /// The rows of each path, in the order of the table. With nothing that names the path, a new one
  /// starts wherever time goes back.
  void find_paths() {
    // Columns that number every row anew, as the spots of a tracker do, name no path if others do.
    std::vector<Indices> codes;
    Indices repeating;
    for (const std::size_t column : columns_.paths) {
      Indices own = table_.codes(column);
      if (roles_.path.empty() && std::all_of(rows_.begin(), rows_.end(), [&](std::size_t row) {
            return own[row] == row || own[row] == table_.rows();
          }))
        continue;
      repeating.push_back(column);
      codes.push_back(std::move(own));
    }
    if (codes.empty() && table_.groups.empty() && !columns_.paths.empty())
      codes.push_back(table_.codes(columns_.paths[0]));
    else
      columns_.paths = repeating;
    const bool is_named = !codes.empty() || !table_.groups.empty();

    std::size_t falls = 0;
    for (std::size_t k = 1; k < rows_.size() && !times_.empty(); ++k)
      falls += times_[rows_[k]] < times_[rows_[k - 1]] ? 1 : 0;
    const double forwards = 2 * falls > rows_.size() ? -1 : 1;  // the newest row may come first

    std::map<Vector, std::size_t> known;
    Vector id;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      const std::size_t row = rows_[k];
      id.assign(1, table_.groups.empty() ? 0 : table_.groups[row]);
      for (const Indices& own : codes) id.push_back(double(own[row]));
      if (!is_named && k > 0 &&
          (times_.empty() ? roles_.empty() : forwards * (times_[row] - times_[rows_[k - 1]]) <= 0))
        known.clear();
      const auto [found, is_new] = known.try_emplace(id, paths_.size());
      if (is_new) paths_.emplace_back();
      paths_[found->second].push_back(row);
      nodes_ = std::max(nodes_, paths_[found->second].size());
    }
    stop_if_asked();
  }

  bool is_long() const { return nodes_ > 1; }

  void choose_values() {
    if (is_long() && roles_.coordinates.empty()) columns_.keep_coordinates();
    Indices kept;
    for (const std::size_t column : columns_.values) {
      if (table_.names.empty() || table_.holds_a_number(column))
        kept.push_back(column);
      else if (!roles_.coordinates.empty() || columns_.names[column] == "x" ||
               columns_.names[column] == "y")
        refuse("the column {} holds no numbers; fill it, or remove it", listed({column}));
    }
    if (kept.empty())
      refuse(
          "no column holds values, beside those of the path and the time; is it the right file?");
    columns_.values = kept;
    if (roles_.coordinates.empty() && !columns_.sort_values()) check_are_coordinates();
    tell_of_columns();
  }

  /// For values whose names do not say what they are. Whole numbers beside fractions, or that never
  /// fall, are often ids or counts, and more than two columns beside a path or a time often include
  /// speeds or qualities.
  void check_are_coordinates() {
    const Indices& values = columns_.values;
    const bool has_keys = is_long() && (!columns_.paths.empty() || !clocks_.empty());
    const auto is_whole = [&](std::size_t column) {
      return std::none_of(rows_.begin(), rows_.end(), [&](std::size_t row) {
        const double cell = table_.numbers(column)[row];
        return std::abs(cell - std::round(cell)) > 0;
      });
    };
    const auto whole = std::size_t(std::count_if(values.begin(), values.end(), is_whole));
    const std::string message = fmt::format(
        "any of the columns {} could be a coordinate; name those that are, as in --coordinates {}, "
        "and the others with --path-column and --time-column",
        listed(values), listed({values.end() - 2, values.end()}));
    const auto never_falls = [&](std::size_t column) {
      return std::is_sorted(table_.numbers(column).begin(), table_.numbers(column).end());
    };
    if (whole > 0 && (whole < values.size() ||
                      (has_keys && std::any_of(values.begin(), values.end(), never_falls))))
      refuse("{}", message);
    if (has_keys && values.size() > 2) doubt_ = message;
  }

  void tell_of_columns() {
    if (table_.names.empty()) return;
    const Indices& values = columns_.values;
    constexpr std::size_t most_listed = 8;
    std::string note =
        fmt::format("the {} are {}", is_long() ? "coordinates" : "columns",
                    values.size() <= most_listed
                        ? listed(values)
                        : listed({values[0], values[1]}) + ", ..., " + listed({values.back()}));
    if (is_long() && !columns_.paths.empty()) note += "; the path is " + listed(columns_.paths);
    if (is_long() && columns_.paths.empty() && table_.groups.empty() && paths_.size() > 1)
      note += "; a new path starts where time goes back";
    if (is_long() && !clocks_.empty())
      note += fmt::format("; the time is {}, in {}", listed({clocks_[0]}),
                          columns_.times.empty()                       ? "frames"
                          : table_.is_in_seconds(rows_[0], clocks_[0]) ? "seconds"
                                                                       : "its own unit");
    notes_.push_back(note);
  }

  void sort_by_time(Indices& rows) const {
    const auto is_earlier = [&](std::size_t a, std::size_t b) { return times_[a] < times_[b]; };
    if (times_.empty() || std::is_sorted(rows.begin(), rows.end(), is_earlier)) return;
    std::stable_sort(rows.begin(), rows.end(), is_earlier);
    for (std::size_t k = 1; k < rows.size(); ++k)
      for (const std::size_t column : columns_.values)
        if (const Vector& cells = table_.numbers(column);
            times_[rows[k - 1]] == times_[rows[k]] &&
            std::abs(cells[rows[k - 1]] - cells[rows[k]]) > 0)
          refuse(
              "{} and {} put one path in two places at one time; give each path a number of its "
              "own",
              table_.place(rows[k - 1]), table_.place(rows[k]));
  }

  /// NaN where a path lacks a node: anywhere in a long table, and else at the end of its row.
  void append_row(std::size_t row, Vector& to) const {
    const Indices& columns = columns_.values;
    std::size_t known = columns.size();
    while (known > 0 && table_.is_missing(row, columns[known - 1])) --known;
    for (std::size_t k = 0; k < columns.size(); ++k)
      to.push_back(k >= known || (is_long() && table_.is_missing(row, columns[k]))
                       ? NAN
                       : table_.finite_number(row, columns[k]));
  }

  Array array() {
    const std::size_t width = columns_.values.size();
    // All paths get the room of the longest.
    constexpr double most_numbers = 3e8;
    if (double(paths_.size()) * double(nodes_) * double(width + 1) > most_numbers)
      refuse("there are {} paths, and one has {} rows, which is too much; cut the longest short",
             paths_.size(), nodes_);
    Array array{{paths_.size(), nodes_, width}, {},    table_.precision(columns_.values), {},
                columns_.times.empty(),         doubt_};
    if (!is_long()) array.shape = {rows_.size(), width};
    for (Indices& rows : paths_) {
      stop_if_asked();
      sort_by_time(rows);
      for (const std::size_t row : rows) append_row(row, array.values);
      array.values.insert(array.values.end(), (nodes_ - rows.size()) * width, NAN);
      for (std::size_t node = 0; node < nodes_ && is_long() && !times_.empty(); ++node)
        array.times.push_back(times_[rows[std::min(node, rows.size() - 1)]]);
    }
    return array;
  }

  const Sheet& table_;
  const ColumnRoles& roles_;
  Names& notes_;
  Columns columns_;
  Indices clocks_, rows_;
  /// By row of the table.
  Vector times_;
  std::vector<Indices> paths_;
  std::size_t nodes_ = 0;
  std::string doubt_;
};

}  // namespace

Array array_from(const Sheet& table, const ColumnRoles& roles, Names& notes) {
  return TableReader(table, roles, notes).read();
}

}  // namespace sigfem
