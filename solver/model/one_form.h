#pragma once

#include <string>
#include <vector>

#include "model/coefficients.h"
#include "model/names.h"

namespace sigfem {

/// The letters φ^a + c_a dt, where φ^a = Σ_c φ^a_c(x) dx_c is given in the ambient space.
class OneForm {
 public:
  /// φ = dF.
  explicit OneForm(int ambient_dimension = 1);
  /// One row of expressions for each letter: the N of φ^a, and perhaps c_a. Refuses a row that does
  /// not parse, has the wrong length, or is not finite on the manifold.
  OneForm(const Description::Rows& rows, const Manifold& manifold, const Constants& constants = {});
  /// The same from rows of N + 1 entries, one after another.
  OneForm(const Coefficients& rows, const Manifold& manifold);
  /// These letters, and dt.
  OneForm with_time(TimeLetter place) const;

  int letters() const { return letters_; }
  TimeLetter time_letter() const { return time_letter_; }
  /// Whether the letters are dF, and perhaps a time letter.
  bool is_built_in() const { return rows_.empty(); }
  bool is_df() const { return is_built_in() && time_letter_ == TimeLetter::none; }
  bool has_time() const { return time_magnitude_ > 0; }

  /// For each of `count` positions, writes the N + 1 coefficients of each letter.
  void evaluate(const double* positions, double* coefficients, int count = 1) const;

  /// The root mean square of |φ| over the manifold, against that of dF.
  double magnitude() const { return magnitude_; }
  /// The same of |c|, against that of a time letter.
  double time_magnitude() const { return time_magnitude_; }

 private:
  int letters_, ambient_dimension_;
  Coefficients rows_;
  TimeLetter time_letter_ = TimeLetter::none;
  double magnitude_ = 1, time_magnitude_ = 0;
};

}  // namespace sigfem
