#pragma once

#include <optional>
#include <string>
#include <vector>

namespace sigfem {

/// A table as spreadsheets and scripts save it: in any encoding of decode_text, with commas,
/// semicolons, tabs or blanks between the cells, and perhaps a title, a row of units, comments and
/// empty rows.
class Csv {
 public:
  explicit Csv(std::string bytes);

  struct Row {
    std::size_t line;
    std::vector<std::string> cells;
  };
  /// From cells that are in memory.
  Csv(std::vector<std::string> names, std::vector<Row> all)
      : header(std::move(names)), rows(std::move(all)) {}

  /// The names of the columns, folded; empty if there are none.
  std::vector<std::string> header;
  /// All as wide as one another, and as the header.
  std::vector<Row> rows;

  /// A cell's number, with a decimal point or comma.
  static std::optional<double> to_number(std::string cell);
  /// Whether a cell is empty, not finite, or says so, as NA does.
  static bool is_missing(const std::string& cell);

  std::optional<std::size_t> column(const std::string& name) const;
  bool holds_a_number(std::size_t column) const;
  /// Takes decimal commas where commas do not part the cells. Refuses NaN, and anything else that
  /// is no number, with its line.
  double number(const Row& row, std::size_t column) const;
  /// Refuses infinity too.
  double finite_number(const Row& row, std::size_t column) const;

 private:
  void find_header(const std::vector<Row>& comments);
  void check_decimal_marks() const;

  char separator_ = ',';
};

}  // namespace sigfem
