#pragma once

#include "io/encoding/csv.h"
#include "sigfem/long_table.h"
#include "support/vectors.h"

namespace sigfem {

/// The cells of a table by columns, alike for a file and for a frame in memory.
class Sheet {
 public:
  explicit Sheet(Csv table);
  /// Refuses columns of unequal lengths.
  explicit Sheet(const LongTable& table);

  std::size_t rows() const { return lines_.size(); }
  std::size_t width() const { return columns_.size(); }
  /// Empty if it has no header.
  std::vector<std::string> names;
  /// By row, or none.
  Vector groups;

  bool is_missing(std::size_t row, std::size_t column) const;
  /// The same for the name of a path. In a frame that may well be "NA".
  bool is_unnamed(std::size_t row, std::size_t column) const;
  /// NaN for a cell that is missing or is text.
  const Vector& numbers(std::size_t column) const { return columns_[column].numbers; }
  bool holds_a_number(std::size_t column) const;
  /// Refuses a cell that is none, with its place.
  double finite_number(std::size_t row, std::size_t column) const;
  /// A number, or the seconds of a date as ISO 8601 writes it.
  double time(std::size_t row, std::size_t column) const;
  bool is_in_seconds(std::size_t row, std::size_t column) const;
  /// By row, a number that equal cells share.
  std::vector<std::size_t> codes(std::size_t column) const;

  /// The relative rounding of these columns, going by the most digits that any cell has.
  double precision(const std::vector<std::size_t>& columns) const;
  /// "line 7" of a file, or "row 5" of a frame.
  std::string place(std::size_t row) const;
  Csv as_text() const;

 private:
  void read_numbers();

  std::vector<LongTable::Column> columns_;
  std::vector<std::size_t> lines_;
  bool is_file_;
};

}  // namespace sigfem
