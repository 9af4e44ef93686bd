#include "geometry/one_form.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/search.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

Expression::Variables coordinate_names(int ambient_dimension) {
  Expression::Variables names;
  for (int c = 0; c < std::min(ambient_dimension, 3); ++c)
    names.emplace_back(std::string(1, "xyz"[c]), c);
  for (int c = 0; c < ambient_dimension; ++c) names.emplace_back(fmt::format("x{}", c + 1), c);
  return names;
}

/// A search for the largest square comes within rounding of a pole. There, unlike on a bump or at
/// a jump, the square collapses a tiny step to either side.
bool is_pole(CellKind kind, const Minimum& peak,
             const std::function<double(const Location&)>& square_at) {
  for (int axis = 0; axis < dimension_of(kind); ++axis) {
    double beside = -1;
    for (const double step : {-1e-7, 1e-7}) {
      Location moved = peak.location;
      moved.xi[axis] += step;
      if (contains(kind, moved.xi)) beside = std::max(beside, square_at(moved));
    }
    if (beside >= 0 && -peak.value > 1e4 * beside + 1e-20) return true;
  }
  return false;
}

}  // namespace

OneForm::OneForm(const std::vector<std::vector<std::string>>& rows, const Manifold& manifold)
    : letters_(static_cast<int>(rows.size())),
      ambient_dimension_(manifold.ambient_dimension()),
      formulas_(std::make_shared<std::vector<Expression>>()) {
  if (letters_ > limits::letters)
    refuse("{} rows are given, and the limit is {} letters", letters_, limits::letters);
  const Expression::Variables names = coordinate_names(ambient_dimension_);
  const int roots = manifold.roots().cells();
  double total = 0;
  for (int letter = 0; letter < letters_; ++letter)
    at_place(fmt::format("row {}", letter + 1), [&] {
      if (static_cast<int>(rows[letter].size()) != ambient_dimension_)
        refuse(
            "it has {0} coefficients, but the manifold lies in R^{1}; give {1}, with commas "
            "between them and ';' between rows. In R^3, x dy - y dx is '-y, x, 0'",
            rows[letter].size(), ambient_dimension_);
      for (const std::string& text : rows[letter]) formulas_->emplace_back(text, names);

      const auto size_at = [&](const Location& location) {
        return squared_length(letter, manifold.position(location));
      };
      double mean = 0;
      for (int root = 0; root < roots; ++root)
        mean += size_at({root, {0.31, manifold.dimension() > 1 ? 0.43 : 0, 0}}) / roots;
      const Minimum peak = find_minimum(manifold, [&](const Location& at) { return -size_at(at); });
      if (std::isinf(peak.value) || is_pole(manifold.kind(), peak, size_at))
        refuse("the form is not finite at {}; it must be bounded on the whole manifold",
               describe(manifold.position(peak.location)));
      total += std::max(mean, -1e-3 * peak.value);  // the samples may all miss a narrow bump
    });
  magnitude_ = total > 0 ? std::sqrt(total / ambient_dimension_) : 1;
}

void OneForm::evaluate(const double* x, double* coefficients) const {
  for (int a = 0; a < letters_; ++a)
    for (int c = 0; c < ambient_dimension_; ++c) {
      const int entry = a * ambient_dimension_ + c;
      coefficients[entry] = is_df() ? double(a == c) : (*formulas_)[entry](x);
    }
}

double OneForm::squared_length(int letter, const Vector& x) const {
  double sum = 0;
  for (int c = 0; c < ambient_dimension_; ++c)
    sum += square((*formulas_)[letter * ambient_dimension_ + c](x.data()));
  return std::isfinite(sum) ? sum : std::numeric_limits<double>::infinity();
}

}  // namespace sigfem
