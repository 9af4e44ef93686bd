#include "io/mesh/matrix_market.h"

#include <cmath>

#include "io/encoding/compression.h"
#include "io/encoding/cursor.h"
#include "io/encoding/text.h"
#include "support/limits.h"

namespace sigfem {
namespace {

struct Banner {
  explicit Banner(std::string_view line) {
    const std::vector<std::string> words = split(folded(line), ' ');
    // Many collections of networks write one % only.
    if (words.size() != 5 || (words[0] != "%%matrixmarket" && words[0] != "%matrixmarket") ||
        words[1] != "matrix" || (words[2] != "coordinate" && words[2] != "array"))
      refuse(
          "this is not '%%MatrixMarket matrix coordinate real general', or the like; write the "
          "rates with scipy.io.mmwrite");
    is_dense = words[2] == "array";
    is_pattern = words[3] == "pattern";
    is_symmetric = words[4] == "symmetric";
    if (words[3] == "complex" || (!is_symmetric && words[4] != "general"))
      refuse("the matrix is {} and {}, and rates are real and not negative; give such a one",
             excerpt(words[3]), excerpt(words[4]));
  }

  bool is_dense, is_pattern, is_symmetric;
};

/// Those of the next line that is not blank, nor a comment; none at the end.
std::vector<std::string_view> next_words(Cursor& cursor) {
  while (!cursor.at_end()) {
    const std::string_view line = cursor.line();
    if (auto words = words_of(line.substr(0, line.find('%'))); !words.empty()) return words;
  }
  return {};
}

Rates read_entries(Cursor& cursor) {
  const Banner banner(cursor.line());
  const std::vector<std::string_view> sizes = next_words(cursor);
  if (sizes.size() != (banner.is_dense ? 2 : 3))
    refuse("give the numbers of rows and columns here{}",
           banner.is_dense ? "" : ", and of entries");
  Rates rates{parse_integer(sizes[0]), parse_integer(sizes[1])};
  for (const std::int64_t size : {rates.rows, rates.columns})
    check_range(size, std::int64_t{1}, std::int64_t{limits::file_vertices});
  const std::size_t count = cursor.claimed(!banner.is_dense      ? parse_integer(sizes[2])
                                           : banner.is_symmetric ? rates.rows * (rates.rows + 1) / 2
                                                                 : rates.rows * rates.columns,
                                           "entries");
  const std::size_t width = (banner.is_dense ? 0 : 2) + (banner.is_pattern ? 0 : 1);
  std::int64_t row = -1, column = 0;
  for (std::size_t k = 0; k < count; ++k) {
    const std::vector<std::string_view> words = next_words(cursor);
    if (words.empty()) refuse("the file ends after {} of its {} entries; copy it again", k, count);
    if (words.size() != width) refuse("there are {} numbers here; give {}", words.size(), width);
    if (!banner.is_dense) {
      row = parse_integer(words[0]) - 1;
      column = parse_integer(words[1]) - 1;
    } else if (++row == rates.rows) {  // column after column
      row = banner.is_symmetric ? column + 1 : 0;
      ++column;
    }
    if (std::min(row, column) < 0 || row >= rates.rows || column >= rates.columns)
      refuse("the entry ({}, {}) lies outside the matrix; this format counts from 1", row + 1,
             column + 1);
    const double rate = banner.is_pattern ? 1 : parse_real(words.back());
    if (row != column && !(rate >= 0 && std::isfinite(rate)))
      refuse("the rate in row {}, column {} is {:g}; give a finite one that is not negative{}",
             row + 1, column + 1, rate,
             rate < 0 ? ". A Laplacian is minus the matrix of rates" : "");
    if (rate != 0) rates.entries.push_back({row, column, rate});
    if (rate != 0 && banner.is_symmetric && row != column)
      rates.entries.push_back({column, row, rate});
  }
  if (!next_words(cursor).empty())
    refuse("this follows the {} entries that the file counts; mend that count", count);
  return rates;
}

}  // namespace

Rates read_matrix_market(std::string bytes) {
  const std::string text =
      decode_text(starts_with(bytes, "\x1F\x8B") ? inflated(bytes) : std::move(bytes));
  Cursor cursor(text);
  return cursor.reading([&] { return read_entries(cursor); });
}

std::string matrix_market_text(const Rates& rates) {
  std::string text = fmt::format("%%MatrixMarket matrix coordinate real general\n{} {} {}\n",
                                 rates.rows, rates.columns, rates.entries.size());
  for (const auto& [from, to, rate] : rates.entries)
    text += fmt::format("{} {} {}\n", from + 1, to + 1, rate);
  return text;
}

}  // namespace sigfem
