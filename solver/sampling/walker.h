#pragma once

#include <vector>

#include "sampling/guides.h"
#include "sampling/path_source.h"
#include "sampling/step_law.h"

namespace sigfem {

/// Geodesic random walks on a manifold.
///
/// A bridge is steered to its end, and weighted by the density of its steps in the free walk over
/// their density in the steered one.
class Walker : public PathSource {
 public:
  /// A `twin` on another domain lends its guides and its span, which take long to find.
  Walker(const Problem& problem, const WalkDomain& domain, double time, const Location& start,
         const Walker* twin = nullptr);

  std::array<double, path_lanes> walk(std::vector<Noise>& noises, long steps, int coarsening,
                                      Batch& batch) override;
  double span() const override { return span_; }
  double bridge_length() const override { return guides_.empty() ? 0 : guides_[0].length; }
  bool is_weighted() const override { return !guides_.empty(); }

 private:
  double walk_one(Noise& noise, long steps, int coarsening, Vector& increments);
  /// Returns false if the path stops.
  bool walk_freely(Noise& noise, long steps, int coarsening);
  /// The payoff of the trail, times exp(−∫c dt).
  double weight_of_trail();
  /// Those of so many entries, which `read` writes, on each segment of the trail. The trapezoid
  /// rule is Stratonovich's, and needs them on the manifold only. If they may jump where a segment
  /// ends, its middle is taken. They hold until the next call.
  template <typename Read>
  const Vector& means_on_segments(const Coefficients& given, int width, const Read& read);
  double walk_to_end(Noise& noise, long steps, int coarsening);
  /// The mean of the next step along a guide, with `left` steps to go.
  void steer(const Guide& guide, long left, long steps, double* drift);
  /// The logarithm of the chance that the step just taken did not touch the boundary on its way.
  double log_survival(double step_time);
  /// The same for the target.
  double log_miss_of_target(double step_time);
  /// Moves by `step_`. Returns false if the path stops.
  bool advance(double step_time);
  /// Ends a step, and shares its time among the segments that the trail has gained, by their
  /// lengths.
  void book(double time);
  void integrate_letters(Vector& increments);
  /// Adds up the segments of each step, whose square is the variation that Itô's sums see.
  void join_segments(Vector& increments) const;

  const Problem& problem_;
  const WalkDomain& domain_;
  int ambient_;
  bool endless_;
  double span_;
  Location start_;
  Vector start_position_;
  Spot end_;
  std::vector<Guide> guides_;

  // The state of the current path, and scratch space.
  Spot spot_;
  std::unique_ptr<StepLaw> law_;
  double clearance_ = 0, target_gap_ = 0, time_shift_ = 0;
  bool has_survived_ = true;
  std::array<Vector, path_lanes> increments_;
  Vector trail_, step_, rim_point_, aim_, pull_, means_;
  /// Those of the trail's segments, if some letter has dt, or there is a killing rate or a t.
  Vector durations_;
  /// The number of segments after each step, if nodes are kept or the integrals are not
  /// Stratonovich's.
  std::vector<std::size_t> step_ends_;
};

}  // namespace sigfem
