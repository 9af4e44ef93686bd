#pragma once

#include <array>
#include <vector>

#include "suffix_tree/contour.h"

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
  /// The relative error in flat motion. It exceeds the tolerance if no series meets that.
  double model_error() const { return model_error_; }

  /// The contour with the fewest points on which products of such series lose next to nothing.
  const Contour& contour() const { return contour_; }

  /// The error left by the terms not taken, from the norms of one level in those taken. Terms
  /// that were read `from_contour` have their aliases too.
  double truncation_error(int time, int level, const double* term_norms, bool from_contour) const;
  /// The error that rounding on the contour leaves, relative to the size of a level's field.
  double contour_noise(int time, int level) const;
  /// Σ |c_k| ‖Y_k‖, by which the relative errors of the solves are multiplied.
  double amplitude(int time, const double* term_norms) const;

 private:
  /// For terms that are row j of `growth_`: their sum, and the errors left by the tail, by aliases
  /// and by rounding on a contour.
  double value_of(int time, int j) const;
  double tail_error(int time, int j) const;
  double alias_error(int time, int j, const Contour& contour) const;
  double rounding_error(int time, int j, double radius) const;
  Contour choose_contour(const std::array<int, 2>& extreme_times) const;

  double pole_ = 0, model_error_ = 0;
  Matrix weights_;
  /// |c_k| for the next terms.
  Matrix tail_;
  /// Row j: the terms of (z/ζ)^(j+1), which grow as those of level 2j can.
  Matrix growth_;
  Contour contour_;
};

/// The indices of positive numbers, rising, in groups that each span at most this ratio.
std::vector<std::vector<int>> groups_within(const Vector& numbers, double widest_ratio);

/// The indices of the times, in groups that share a series. High levels and tight tolerances
/// make the groups narrower, since one series cannot then serve distant times.
std::vector<std::vector<int>> time_windows(const Vector& times, int depth, double tolerance,
                                           double widest_ratio);

}  // namespace sigfem
