#include "model/one_form.h"

#include <algorithm>
#include <cmath>

#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

std::string row_name(std::size_t letter) { return fmt::format("row {}", letter + 1); }

void check_count(std::size_t letters) {
  if (letters > limits::letters)
    refuse("{} rows are given, and the limit is {} letters", letters, limits::letters);
}

Coefficients parse(const Description::Rows& rows, const Manifold& manifold,
                   const Constants& constants) {
  check_count(rows.size());
  const int ambient = manifold.ambient_dimension();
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
      Coefficients(row, ambient, constants).check_bounded(manifold, "the form");
      all.insert(all.end(), row.begin(), row.end());
    });
  return {all, ambient, constants};
}

}  // namespace

OneForm::OneForm(int ambient_dimension)
    : letters_(ambient_dimension), ambient_dimension_(ambient_dimension) {}

OneForm::OneForm(const Description::Rows& rows, const Manifold& manifold,
                 const Constants& constants)
    : OneForm(parse(rows, manifold, constants), manifold) {}

OneForm::OneForm(const Coefficients& rows, const Manifold& manifold)
    : letters_(rows.size() / (manifold.ambient_dimension() + 1)),
      ambient_dimension_(manifold.ambient_dimension()),
      rows_(rows) {
  check_count(letters_);
  const Matrix samples = sample(rows, manifold, samples_over(manifold));
  double in_space = 0, in_time = 0;
  for (std::size_t i = 0; i < samples.entries().size(); ++i)
    ((i + 1) % (ambient_dimension_ + 1) == 0 ? in_time : in_space) += square(samples.entries()[i]);
  if (in_space + in_time > 0) {
    magnitude_ = std::sqrt(in_space / samples.rows() / ambient_dimension_);
    time_magnitude_ = std::sqrt(in_time / samples.rows());
  }
}

OneForm OneForm::with_time(TimeLetter place) const {
  OneForm form = *this;
  if (place == TimeLetter::none) return form;
  check_count(++form.letters_);
  form.time_letter_ = place;
  form.time_magnitude_ = std::hypot(time_magnitude_, 1);
  return form;
}

void OneForm::evaluate(const double* positions, double* coefficients, int count) const {
  const std::size_t width = ambient_dimension_ + 1, all = letters_ * width;
  const bool is_timed = time_letter_ != TimeLetter::none;
  const std::size_t own = is_timed ? all - width : all,
                    first = time_letter_ == TimeLetter::first ? width : 0;
  if (!is_built_in()) rows_.evaluate(positions, coefficients, count);
  // Backwards, since the rows move apart to make room for the time letter.
  for (std::size_t k = count; k-- > 0 && (is_timed || is_built_in());) {
    double *start = coefficients + k * all, *rows = start + first;
    if (is_built_in()) {
      std::fill_n(rows, own, 0.0);
      for (std::size_t entry = 0; entry < own; entry += width + 1) rows[entry] = 1;
    } else if (rows != coefficients) {
      std::copy_backward(coefficients + k * own, coefficients + (k + 1) * own, rows + own);
    }
    if (!is_timed) continue;
    double* time = first > 0 ? start : start + own;
    *std::fill_n(time, ambient_dimension_, 0.0) = 1;
  }
}

}  // namespace sigfem
