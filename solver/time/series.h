#pragma once

#include <array>
#include <vector>

#include "time/expansion.h"
#include "words/contour.h"

namespace sigfem {

/// How far an equation is from that of Brownian motion.
struct Advection {
  /// b²/a where paths go, and anywhere.
  double rate = 0, top_rate = 0;
  /// A bound on what b√t amounts to.
  double most_peclet = infinity;
  /// Whether some letter has dt.
  bool has_time = false;
  /// The rate at which the words may grow. The series is of what is left without that.
  double growth = 0;
  /// Whether the empty word is the constant 1, whose terms can be those of a derivative.
  bool is_from_constants = false;
};

/// Time integration with one real pole z, by an Expansion. It is written so that a word needs only
/// the terms of its suffixes.
class Series {
 public:
  /// The shortest series that would integrate flat motion to `tolerance` at these times and up
  /// to this level. The one time infinity gives the stationary problem, with z = 0.
  Series(const Vector& times, int depth, double tolerance, const Advection& advection = {});
  /// That of `euler_expansion`. Its words cannot be split.
  static Series of_euler_steps(const Vector& times, double pole);
  bool has_euler_steps() const { return expansion_.power == 0; }

  double pole() const { return expansion_.pole; }
  /// The multiple of the mass in the matrix of a Step.
  double shift() const { return pole() + growth_rate_; }
  int terms() const { return weights().columns(); }
  /// c_k(t), with a row for each time.
  const Matrix& weights() const { return expansion_.weights; }
  /// Whether as many rows follow, of a shorter series. Its distance is then the error, and no part
  /// of `truncation_error`.
  bool has_checks() const { return weights().rows() > times_; }
  /// That of a Step.
  std::array<double, 4> history() const;
  /// As in Expansion.
  int half_derivatives() const { return expansion_.half_derivatives; }
  /// The terms of the constant 1.
  Vector unit() const;

  /// The relative error in flat motion. It exceeds the tolerance if no series meets that.
  double model_error() const { return expansion_.model_error; }
  /// The contour with the fewest points on which products of such series lose next to nothing.
  const Contour& contour() const { return contour_; }

  /// The error left by the terms not taken, from the norms of one level in those taken. Terms
  /// that were read `from_contour` have their aliases too. The level is at most the planned depth.
  double truncation_error(int time, int level, const double* term_norms, bool from_contour) const;
  /// The error that rounding on the contour leaves, relative to the size of a level's field.
  double contour_noise(int time, int level) const;
  /// Σ |c_k| ‖Y_k‖, by which the relative errors of the solves are multiplied.
  double amplitude(int time, const double* term_norms) const;

 private:
  Series() = default;

  /// For a word that grows like t^j: its value, and the errors left by the tail, by aliases and by
  /// rounding on a contour.
  double value_of(int time, int j) const;
  double tail_error(int time, int j, double rate = 1) const;
  double alias_error(int time, int j, const Contour& contour) const;
  double rounding_error(int time, int j, double radius) const;
  Contour choose_contour(const std::array<int, 2>& extreme_times) const;

  /// The highest power of t that counts in a level.
  int order_of(int level) const;

  int times_ = 0;
  double power_of_a_letter_ = 0.5, growth_rate_ = 0;
  bool has_drift_ = false;
  Expansion expansion_;
  /// By j: the terms of that word, and a bound on how those of any word of that order grow.
  std::vector<Vector> powers_, growth_;
  Contour contour_;
};

/// The indices of the times, in groups that share a series. High levels and tight tolerances
/// make the groups narrower, since one series cannot then serve distant times.
std::vector<std::vector<int>> time_windows(const Vector& times, int depth, double tolerance,
                                           double widest_ratio, const Advection& advection = {});

}  // namespace sigfem
