#include "model/one_form.h"

#include <algorithm>
#include <cmath>

#include "model/extremes.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

std::string row_name(std::size_t letter) { return fmt::format("row {}", letter + 1); }

void check_count(std::size_t letters) {
  if (letters > limits::letters)
    refuse("{} rows are given, and the limit is {} letters", letters, limits::letters);
}

/// Each row with its c_a, once it has passed the check.
template <typename Check>
std::vector<Formula> completed(const Description::Rows& rows, int ambient, const Check& check) {
  check_count(rows.size());
  std::vector<Formula> all;
  for (std::size_t letter = 0; letter < rows.size(); ++letter)
    at_place(row_name(letter), [&] {
      std::vector<Formula> row = rows[letter];
      if (static_cast<int>(row.size()) == ambient) row.emplace_back(0.0);
      if (static_cast<int>(row.size()) != ambient + 1)
        refuse(
            "it has {0} coefficients, but the manifold lies in R^{1}; give {1}, and one more for "
            "dt, with commas between them and ';' between rows. In R^3, x dy - y dx is '-y, x, 0'",
            row.size(), ambient);
      check(row);
      all.insert(all.end(), row.begin(), row.end());
    });
  return all;
}

Coefficients parse(const Description::Rows& rows, const Manifold& manifold,
                   const Constants& constants) {
  const int ambient = manifold.ambient_dimension();
  const auto check = [&](const std::vector<Formula>& row) {
    check_bounded(Coefficients(row, ambient, constants), manifold, "the form");
  };
  return {completed(rows, ambient, check), ambient, constants};
}

}  // namespace

OneForm::OneForm(int ambient_dimension)
    : alphabet_{ambient_dimension}, ambient_dimension_(ambient_dimension) {}

OneForm::OneForm(const Coefficients& rows, int ambient_dimension)
    : alphabet_{rows.size() / (ambient_dimension + 1)},
      ambient_dimension_(ambient_dimension),
      rows_(rows) {
  check_count(letters());
}

OneForm::OneForm(const Coefficients& rows, const Manifold& manifold)
    : OneForm(rows, manifold.ambient_dimension()) {
  measure_at(positions_of(manifold, samples_over(manifold, rows.may_be_rough())));
  // A coefficient of dt counts, however narrow it is.
  for (int i = ambient_dimension_; i < rows.size() && !rows.is_function();
       i += ambient_dimension_ + 1)
    has_dt_ = has_dt_ || !rows.rearranged({i}).are({0});
}

OneForm::OneForm(const Description::Rows& rows, const Manifold& manifold,
                 const Constants& constants)
    : OneForm(parse(rows, manifold, constants), manifold) {}

OneForm OneForm::in_time(const Description::Rows& rows, int ambient_dimension,
                         const Constants& constants) {
  const auto parsed = [&](const std::vector<Formula>& formulas) {
    return Coefficients(formulas, ambient_dimension, constants, true);
  };
  return {parsed(completed(rows, ambient_dimension, parsed)), ambient_dimension};
}

OneForm OneForm::with(TimeLetter time, Integrals integrals) const {
  OneForm form = *this;
  form.alphabet_ = {alphabet_.channels, time, integrals};
  check_count(form.letters());
  return form;
}

void OneForm::measure_at(const Places& places) {
  if (is_built_in()) return;
  const Matrix samples = rows_.at(places);
  // For the coefficients of dx and of dt: the sums of their norms, and of their squares.
  std::array<double, 2> norms{}, squares{};
  for (int row = 0; row < samples.rows(); ++row) {
    std::array<double, 2> own{};
    for (int i = 0; i < samples.columns(); ++i)
      own[(i + 1) % (ambient_dimension_ + 1) == 0 ? 1 : 0] += square(samples[row][i]);
    for (const int part : {0, 1}) {
      norms[part] += std::sqrt(own[part]);
      squares[part] += own[part];
    }
  }
  has_dt_ = has_dt_ || squares[1] > 0;
  if (!std::isnormal(squares[0] + squares[1])) return;
  // A form that few of the positions meet has no size that they could tell.
  constexpr double least_share = 0.05;
  const auto counts = [&](int part) {
    return !is_measured_ || square(norms[part]) > least_share * samples.rows() * squares[part];
  };
  if (counts(0)) magnitude_ = std::sqrt(squares[0] / samples.rows() / ambient_dimension_);
  if (counts(1)) dt_magnitude_ = std::sqrt(squares[1] / samples.rows());
  is_measured_ = true;
}

bool OneForm::has_time_in(int letter) const {
  const int channel = alphabet_.channel_of(letter), width = ambient_dimension_ + 1;
  return channel < 0 || (has_dt_ && !rows_.rearranged({(channel + 1) * width - 1}).are({0}));
}

double OneForm::time_magnitude() const {
  return std::hypot(dt_magnitude_, alphabet_.time == TimeLetter::none ? 0 : 1);
}

void OneForm::evaluate(const Places& places, double* coefficients) const {
  const std::size_t width = ambient_dimension_ + 1, all = letters() * width,
                    own = alphabet_.channels * width, first = alphabet_.first_channel() * width;
  if (!is_built_in()) rows_.evaluate(places, coefficients);
  // Backwards, since the rows move apart to make room for the other letters.
  for (std::size_t k = places.count; k-- > 0 && (all > own || is_built_in());) {
    double *start = coefficients + k * all, *rows = start + first;
    if (is_built_in()) {
      std::fill_n(rows, own, 0.0);
      for (std::size_t entry = 0; entry < own; entry += width + 1) rows[entry] = 1;
    } else if (rows != coefficients) {
      std::copy_backward(coefficients + k * own, coefficients + (k + 1) * own, rows + own);
    }
    if (alphabet_.integrals == Integrals::lead_lag) std::copy_n(rows, own, rows + own);
    if (alphabet_.time == TimeLetter::none) continue;
    *std::fill_n(first > 0 ? start : start + all - width, ambient_dimension_, 0.0) = 1;
  }
}

}  // namespace sigfem
