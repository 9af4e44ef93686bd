#include "io/results/sheet.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <ctime>
#include <unordered_map>

#include "io/encoding/text.h"
#include "support/errors.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// pandas numbers its rows under an empty name, and unnamed columns 0, 1, 2, ...
void take_numbered_header(Csv& table) {
  const std::vector<std::string> top = table.rows[0].cells;
  const std::size_t first = top[0].empty() ? 1 : 0;
  if (!table.header.empty() || table.rows.size() < 2 || top.size() <= first + 2) return;
  for (std::size_t i = first; i < top.size(); ++i)
    if (top[i] != std::to_string(i - first)) return;
  table.header = top;
  table.rows.erase(table.rows.begin());
}

std::optional<double> seconds_of_date(std::string cell) {
  std::replace(cell.begin(), cell.end(), 'T', ' ');
  std::tm date{};
  const char* rest = strptime(cell.c_str(), "%Y-%m-%d", &date);
  if (rest == nullptr) return std::nullopt;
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

bool is_nan(double cell) { return std::isnan(cell); }
bool is_nan(const std::string& /*cell*/) { return false; }

template <typename Cell>
std::vector<std::size_t> codes_of(const std::vector<Cell>& cells) {
  std::unordered_map<Cell, std::size_t> known;
  std::vector<std::size_t> codes;
  codes.reserve(cells.size());
  for (const Cell& cell : cells)  // each NaN would be a key of its own, in one bucket
    codes.push_back(is_nan(cell) ? cells.size() : known.emplace(cell, codes.size()).first->second);
  return codes;
}

}  // namespace

Sheet::Sheet(Csv table) : is_file_(true) {
  take_numbered_header(table);
  names = table.header;
  columns_.resize(table.rows[0].cells.size());
  for (Csv::Row& row : table.rows) {
    lines_.push_back(row.line);
    for (std::size_t column = 0; column < width(); ++column)
      columns_[column].texts.push_back(std::move(row.cells[column]));
  }
  read_numbers();
}

Sheet::Sheet(const LongTable& table)
    : groups(table.groups), columns_(table.columns), is_file_(false) {
  const auto length_of = [](const LongTable::Column& column) {
    return column.numbers.size() + column.texts.size();
  };
  if (columns_.empty() || length_of(columns_[0]) == 0)
    refuse("the table is empty; is it the right one?");
  while (rows() < length_of(columns_[0])) lines_.push_back(rows());
  for (const LongTable::Column& column : columns_) {
    names.push_back(column.name);
    if (std::max(column.numbers.size(), column.texts.size()) != rows() ||
        length_of(column) != rows() || (!groups.empty() && groups.size() != rows()))
      refuse("the column {} does not have {} cells, as the first has; give all one length",
             excerpt(column.name), rows());
  }
  read_numbers();
}

void Sheet::read_numbers() {
  for (LongTable::Column& column : columns_) {
    stop_if_asked();
    for (const std::string& text : column.texts)
      column.numbers.push_back(Csv::to_number(text).value_or(NAN));
  }
}

bool Sheet::is_missing(std::size_t row, std::size_t column) const {
  const LongTable::Column& own = columns_[column];
  return !std::isfinite(own.numbers[row]) && (own.texts.empty() || Csv::is_missing(own.texts[row]));
}

bool Sheet::is_unnamed(std::size_t row, std::size_t column) const {
  const std::vector<std::string>& texts = columns_[column].texts;
  return is_file_ || texts.empty() ? is_missing(row, column) : texts[row].empty();
}

bool Sheet::holds_a_number(std::size_t column) const {
  return std::any_of(numbers(column).begin(), numbers(column).end(),
                     [](double cell) { return !std::isnan(cell); });
}

double Sheet::finite_number(std::size_t row, std::size_t column) const {
  const LongTable::Column& own = columns_[column];
  const double value = own.numbers[row];
  if (std::isnan(value))
    refuse("{}, column {}: {} is not a number; write plain numbers such as 0.5 or 1e-3", place(row),
           column + 1, excerpt(own.texts.empty() ? "nan" : own.texts[row]));
  if (std::isinf(value))
    refuse("{}, column {}: the number is not finite; remove the paths that failed", place(row),
           column + 1);
  return value;
}

double Sheet::time(std::size_t row, std::size_t column) const {
  const LongTable::Column& own = columns_[column];
  if (!std::isnan(own.numbers[row]) || own.texts.empty()) return finite_number(row, column);
  if (const std::optional<double> seconds = seconds_of_date(own.texts[row])) return *seconds;
  refuse(
      "{}, column {}: {} is not a number, nor a date; write times such as 0.5 or 2020-01-31 "
      "12:00:00",
      place(row), column + 1, excerpt(own.texts[row]));
}

bool Sheet::is_in_seconds(std::size_t row, std::size_t column) const {
  return columns_[column].is_in_seconds || std::isnan(columns_[column].numbers[row]);
}

std::vector<std::size_t> Sheet::codes(std::size_t column) const {
  const LongTable::Column& own = columns_[column];
  return own.texts.empty() ? codes_of(own.numbers) : codes_of(own.texts);
}

double Sheet::precision(const std::vector<std::size_t>& columns) const {
  std::size_t most = 0;
  for (const std::size_t column : columns) {
    for (const double cell : columns_[column].texts.empty() ? numbers(column) : Vector())
      most = std::max<std::size_t>(most, std::isnan(cell) || double(float(cell)) == cell ? 7 : 16);
    for (const std::string& cell : columns_[column].texts) {
      const std::string mantissa = cell.substr(0, cell.find_first_of("eE"));
      const auto first =
          mantissa.begin() +
          std::ptrdiff_t(std::min(mantissa.find_first_of("123456789"), mantissa.size()));
      most = std::max<std::size_t>(
          most, std::count_if(first, mantissa.end(), [](char c) { return c >= '0' && c <= '9'; }));
    }
  }
  return std::min(1e-4, std::pow(10.0, -double(most)));
}

Csv Sheet::as_text() const {
  Csv table({}, {});
  for (const std::string& name : names) table.header.push_back(folded(name));
  for (std::size_t row = 0; row < rows(); ++row) {
    table.rows.push_back({lines_[row], {}});
    for (const LongTable::Column& own : columns_)
      table.rows.back().cells.push_back(own.texts.empty() ? fmt::to_string(own.numbers[row])
                                                          : own.texts[row]);
  }
  return table;
}

std::string Sheet::place(std::size_t row) const {
  return fmt::format("{} {}", is_file_ ? "line" : "row", lines_[row]);
}

}  // namespace sigfem
