#pragma once

#include <memory>
#include <string>
#include <vector>

#include "geometry/expression.h"
#include "geometry/manifold.h"

namespace sigfem {

/// The letters φ^a = Σ_c φ^a_c(x) dx_c, given in the ambient space.
class OneForm {
 public:
  /// φ = dF.
  explicit OneForm(int ambient_dimension = 1)
      : letters_(ambient_dimension), ambient_dimension_(ambient_dimension) {}

  /// One row of expressions for each letter. Refuses a row that does not parse, has the wrong
  /// length, or is not finite on the manifold.
  OneForm(const std::vector<std::vector<std::string>>& rows, const Manifold& manifold);

  int letters() const { return letters_; }
  bool is_df() const { return !formulas_; }

  /// Writes φ^a_c(x), row by row.
  void evaluate(const double* x, double* coefficients) const;

  /// The root mean square of |φ| over the manifold, against that of dF.
  double magnitude() const { return magnitude_; }

 private:
  /// Σ_c φ^a_c(x)², or infinity.
  double squared_length(int letter, const Vector& x) const;

  int letters_, ambient_dimension_;
  std::shared_ptr<std::vector<Expression>> formulas_;
  double magnitude_ = 1;
};

}  // namespace sigfem
