#include "io/encoding/csv.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// Separators inside quotes do not count, nor inside the brackets of a word such as (1,2).
std::vector<std::string> cells_of(std::string_view line, char separator) {
  std::vector<std::string> cells(1);
  bool quoted = false, bracketed = false;
  for (const char c : line) {
    if (c == '"')
      quoted = !quoted;
    else if (c == separator && !quoted && !bracketed)
      cells.emplace_back();
    else
      cells.back() += c;
    if (!quoted && (c == '(' || c == ')')) bracketed = c == '(';
  }
  for (std::string& cell : cells) cell = trim(cell);
  if (separator == ' ') cells.erase(std::remove(cells.begin(), cells.end(), ""), cells.end());
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

bool is_comment(std::string_view line) { return trim(line).empty() || trim(line)[0] == '#'; }

bool holds_units(const Csv::Row& row) {
  static const std::set<std::string> units{"",   "-",  "1",    "#",  "s",    "sec",
                                           "ms", "m",  "km",   "cm", "mm",   "um",
                                           "µm", "nm", "a.u.", "au", "none", "n/a"};
  const auto is_unit = [](const std::string& cell) {
    return units.count(folded(cell)) > 0 ||
           (cell.find_first_of("[(") == 0 && cell.find_first_of("0123456789") != 1);
  };
  // Names differ from one another, and the units of coordinates do not.
  return std::all_of(row.cells.begin(), row.cells.end(), is_unit) ||
         std::adjacent_find(row.cells.begin(), row.cells.end()) != row.cells.end();
}

/// Judged by the middle line, which is no title and no header.
char separator_of(const std::vector<std::string>& lines) {
  std::vector<std::string_view> filled;
  for (const std::string& line : lines)
    if (!is_comment(line) && line.find_first_of("0123456789") != std::string::npos)
      filled.emplace_back(line);
  if (filled.empty()) refuse("the file holds no numbers; is it the right one?");
  for (const char separator : {';', '\t', '|', ','})
    if (cells_of(filled[filled.size() / 2], separator).size() > 1) return separator;
  return ' ';
}

}  // namespace

Csv::Csv(std::string bytes) {
  const std::string text = decode_text(std::move(bytes));
  std::vector<std::string> lines;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
    end = std::min(text.find('\n', start), text.size());
    lines.push_back(text.substr(start, end - start));
  }
  separator_ = separator_of(lines);
  std::vector<Row> comments;
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const bool is_aside = is_comment(lines[i]);
    std::vector<std::string> cells =
        cells_of(lines[i].substr(is_aside ? lines[i].find('#') + 1 : 0), separator_);
    if (!cells.empty()) (is_aside ? comments : rows).push_back({i + 1, std::move(cells)});
  }
  if (rows.empty()) refuse("the file holds no numbers; is it the right one?");
  find_header(comments);
  const std::size_t width = header.empty() ? rows[0].cells.size() : header.size();
  for (const Row& row : rows)
    if (row.cells.size() != width)
      refuse("line {}: there are {} cells here, and {} in the first row; {}", row.line,
             row.cells.size(), width,
             row.cells.size() > width && separator_ == ','
                 ? "with decimal commas, part the cells by semicolons"
                 : "the file may be cut off");
  check_decimal_marks();
}

void Csv::find_header(const std::vector<Row>& comments) {
  // Data has numbers in half its cells or more, and a title or a header has not.
  const auto is_data = [&](const Row& row) {
    return 2 * std::count_if(
                   row.cells.begin(), row.cells.end(),
                   [&](const std::string& cell) { return to_number(cell).has_value(); }) >=
               std::ptrdiff_t(row.cells.size()) &&
           (to_number(row.cells.back()) || row.cells.size() > 2);
  };
  const auto first = std::find_if(rows.begin(), rows.end(), is_data);
  if (first == rows.end()) refuse("no row of the file holds numbers; is it the right one?");
  for (auto above = rows.begin(); above != first; ++above) {
    const auto names = [&](const char* name) {
      return std::any_of(above->cells.begin(), above->cells.end(),
                         [&](const std::string& cell) { return folded(cell) == name; });
    };
    if (!header.empty() && holds_units(*above) && !names("word")) continue;
    if (names("word") || (above->cells.size() == first->cells.size() && !column("word"))) {
      header.clear();
      for (const std::string& cell : above->cells) header.push_back(folded(cell));
    }
  }
  // numpy.savetxt writes the header as a comment.
  for (const Row& comment : comments)
    if (header.empty() && comment.line < first->line && comment.cells.size() > 1 &&
        comment.cells.size() == first->cells.size() && !is_data(comment))
      for (const std::string& cell : comment.cells) header.push_back(folded(cell));
  rows.erase(rows.begin(), first);
}

void Csv::check_decimal_marks() const {
  std::size_t with_point = 0, with_comma = 0;
  for (const Row& row : rows)
    for (const std::string& cell : row.cells)
      if (const std::size_t mark = cell.find_first_of(".,");
          mark != std::string::npos && to_number(cell))
        (cell[mark] == '.' ? with_point : with_comma) = row.line;
  if (with_point > 0 && with_comma > 0)
    refuse(
        "line {} has a decimal point and line {} a comma in a number, so one may part thousands; "
        "save the file with decimal points only",
        with_point, with_comma);
}

std::optional<std::size_t> Csv::column(const std::string& name) const {
  const auto found = std::find_if(header.begin(), header.end(), [&](std::string given) {
    std::replace(given.begin(), given.end(), ' ', '_');
    return given == name;
  });
  return found == header.end() ? std::nullopt : std::optional<std::size_t>(found - header.begin());
}

std::optional<double> Csv::to_number(std::string cell) const {
  std::replace(cell.begin(), cell.end(), ',', '.');
  return to_real(cell);
}

bool Csv::holds_a_number(std::size_t column) const {
  return std::any_of(rows.begin(), rows.end(),
                     [&](const Row& row) { return to_number(row.cells[column]).has_value(); });
}

double Csv::number(const Row& row, std::size_t column) const {
  const std::optional<double> value = to_number(row.cells[column]);
  if (!value || std::isnan(*value))
    refuse("line {}, column {}: {} is not a number; write plain numbers such as 0.5 or 1e-3",
           row.line, column + 1, excerpt(row.cells[column]));
  return *value;
}

double Csv::finite_number(const Row& row, std::size_t column) const {
  const double value = number(row, column);
  if (std::isinf(value))
    refuse("line {}, column {}: the number is not finite; remove the paths that failed", row.line,
           column + 1);
  return value;
}

}  // namespace sigfem
