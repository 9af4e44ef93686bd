#pragma once

#include <array>
#include <vector>

#include "suffix_tree/circle.h"

namespace sigfem {

/// Time integration with one real pole z.
///
/// With ζ(τ) = z ((1 − τ)/(1 + τ))², the Laplace transform of a solution is a power series
/// Σ Y_k τ^k. Its terms follow from one another by solves with the one matrix zM + K/2, and the
/// solution at time t is Σ c_k(t) Y_k. This is the Chebyshev series of exp(tL) in z(z − L)⁻¹,
/// written so that a word needs only the terms of its suffixes.
class Series {
 public:
  /// The shortest series that would integrate flat motion to `tolerance` at these times and up
  /// to this level. The one time infinity gives the stationary problem, with z = 0.
  Series(const Vector& times, int depth, double tolerance);

  double pole() const { return pole_; }
  int terms() const { return weights_.columns(); }
  /// c_k(t), with a row for each time.
  const Matrix& weights() const { return weights_; }
  /// The terms of the constant 1.
  Vector unit() const;

  /// The circle with the fewest points on which products of such series lose next to nothing.
  const Circle& circle() const { return circle_; }

  /// The error left by the terms not taken, from the norms of one level in those taken. Terms
  /// that were read `from_circle` have their aliases too.
  double truncation_error(int time, int level, const double* term_norms, bool from_circle) const;
  /// Σ |c_k| ‖Y_k‖, by which the relative errors of the solves are multiplied.
  double amplitude(int time, const double* term_norms) const;

 private:
  /// For terms that are row j of `growth_`: the errors left by the tail and by aliases, and that of
  /// rounding on a circle.
  double tail_error(int time, int j) const;
  double alias_error(int time, int j, const Circle& circle) const;
  double rounding_error(int time, int j, double radius) const;
  Circle choose_circle(const std::array<int, 2>& extreme_times) const;

  double pole_ = 0;
  Matrix weights_;
  /// |c_k| for the next terms.
  Matrix tail_;
  /// Row j: the terms of (z/ζ)^(j+1), which grow as those of level 2j can.
  Matrix growth_;
  Circle circle_;
};

/// The indices of the times, in groups near enough together to share a series.
std::vector<std::vector<int>> time_windows(const Vector& times, double widest_ratio = 40);

}  // namespace sigfem
