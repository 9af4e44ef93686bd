#include "io/encoding/csv.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "io/encoding/text.h"
#include "support/errors.h"
#include "support/stop.h"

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
  return cells;
}

/// Spreadsheets fill every row to the width of the widest with empty cells.
std::size_t filled_width(const std::vector<std::string>& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

bool is_comment(std::string_view line) {
  const auto text = trim(line);
  for (const char* spreadsheet_error : {"#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"})
    if (starts_with(text, spreadsheet_error)) return false;
  return text.empty() || text[0] == '#';
}

bool holds_units(const Csv::Row& row) {
  static const std::set<std::string> units{"",   "-",  "1",    "#",  "s",    "sec",
                                           "ms", "m",  "km",   "cm", "mm",   "um",
                                           "µm", "nm", "a.u.", "au", "none", "n/a"};
  const auto is_unit = [](const std::string& cell) {
    return units.count(folded(cell)) > 0 ||
           (cell.find_first_of("[(") == 0 && cell.find_first_of("0123456789") != 1);
  };
  // Names differ from one another, and the units of coordinates do not.
  const auto end = row.cells.begin() + std::ptrdiff_t(filled_width(row.cells));
  return std::all_of(row.cells.begin(), end, is_unit) ||
         std::adjacent_find(row.cells.begin(), end) != end;
}

/// Judged by the middle line, which is no title and no header.
char separator_of(const std::vector<std::string>& lines) {
  std::vector<std::string_view> filled;
  for (const std::string& line : lines)
    if (!is_comment(line) && line.find_first_of("0123456789") != std::string::npos)
      filled.emplace_back(line);
  if (filled.empty()) refuse("the file holds no numbers; is it the right one?");
  // A label may hold any of them, so the one that leaves the most numbers wins.
  std::pair<std::ptrdiff_t, char> best(-1, ' ');
  for (const char separator : {';', '\t', '|', ','}) {
    const std::vector<std::string> cells = cells_of(filled[filled.size() / 2], separator);
    const auto numbers = std::count_if(cells.begin(), cells.end(), Csv::to_number);
    if (filled_width(cells) > 1 && numbers > best.first) best = {numbers, separator};
  }
  return best.second;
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
    stop_if_asked();
    const bool is_aside = is_comment(lines[i]);
    std::vector<std::string> cells =
        cells_of(lines[i].substr(is_aside ? lines[i].find('#') + 1 : 0), separator_);
    if (filled_width(cells) > 0) (is_aside ? comments : rows).push_back({i + 1, std::move(cells)});
  }
  if (rows.empty()) refuse("the file holds no numbers; is it the right one?");
  find_header(comments);
  std::size_t width = header.size();
  for (const Row& row : rows)
    if (header.empty() && filled_width(row.cells) <= rows[0].cells.size())
      width = std::max(width, filled_width(row.cells));
  for (Row& row : rows) {
    const std::size_t filled = filled_width(row.cells);
    if (row.cells.size() < width || filled > width)
      refuse(
          "line {}: there are {} cells here, and {} in the first row; {}", row.line, filled, width,
          filled > width && separator_ == ',' ? "with decimal commas, part the cells by semicolons"
                                              : "the file may be cut off");
    row.cells.resize(width);
  }
  check_decimal_marks();
}

void Csv::find_header(const std::vector<Row>& comments) {
  const auto numbers_in = [&](const Row& row) {
    return std::count_if(row.cells.begin(), row.cells.end(),
                         [&](const std::string& cell) { return to_number(cell).has_value(); });
  };
  // Data has numbers in half its cells or more, and a title or a header has not.
  const auto is_data = [&](const Row& row) {
    const std::size_t width = filled_width(row.cells);
    const auto filled =
        std::ptrdiff_t(row.cells.size()) - std::count(row.cells.begin(), row.cells.end(), "");
    return 2 * numbers_in(row) >= filled && (to_number(row.cells[width - 1]) || width > 2);
  };
  auto first = std::find_if(rows.begin(), rows.end(), is_data);
  // A table may also be mostly text.
  const auto has_numbers = [&](const Row& row) { return numbers_in(row) > 0; };
  if (first == rows.end()) first = std::find_if(rows.begin(), rows.end(), has_numbers);
  if (first == rows.end()) refuse("no row of the file holds numbers; is it the right one?");
  const auto fits = [&](const Row& row) {
    return filled_width(row.cells) >= filled_width(first->cells) &&
           filled_width(row.cells) <= first->cells.size();
  };
  while (first != rows.begin() && has_numbers(first[-1]) && filled_width(first[-1].cells) > 2 &&
         first[-1].cells.size() == first->cells.size() && first - 1 != rows.begin() &&
         !holds_units(first[-1]))
    --first;
  const auto take = [&](const Row& row) {
    header.clear();
    for (const std::string& cell : row.cells) header.push_back(folded(cell));
    header.resize(filled_width(header));
  };
  for (auto above = rows.begin(); above != first; ++above) {
    const auto has_cell = [&](const auto& test) {
      return std::any_of(above->cells.begin(), above->cells.end(), test);
    };
    const bool names_words =
        has_cell([](const std::string& cell) { return folded(cell) == "word"; });
    if (!header.empty() && holds_units(*above) && !names_words) continue;
    // Names for more columns than the rows have are no title: a column is missing.
    const bool is_too_wide =
        header.empty() && above + 1 == first && separator_ != ' ' &&
        filled_width(above->cells) > first->cells.size() &&
        !has_cell([](const std::string& cell) { return cell.find(' ') != std::string::npos; });
    if (names_words || ((fits(*above) || is_too_wide) && !column("word"))) take(*above);
  }
  // numpy.savetxt writes the header as a comment.
  for (const Row& comment : comments)
    if (header.empty() && comment.line < first->line && filled_width(comment.cells) > 1 &&
        fits(comment) && !is_data(comment))
      take(comment);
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

std::optional<double> Csv::to_number(std::string cell) {
  std::replace(cell.begin(), cell.end(), ',', '.');
  return to_real(cell);
}

bool Csv::holds_a_number(std::size_t column) const {
  return std::any_of(rows.begin(), rows.end(),
                     [&](const Row& row) { return to_number(row.cells[column]).has_value(); });
}

bool Csv::is_missing(const std::string& cell) {
  static const std::set<std::string> marks{"",     "-",    "--",   "na", "n/a",
                                           "#n/a", "null", "none", "nat"};
  const std::optional<double> value = to_number(cell);
  return value ? !std::isfinite(*value) : marks.count(folded(cell)) > 0;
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
