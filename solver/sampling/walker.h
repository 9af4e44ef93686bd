#pragma once

#include <vector>

#include "sampling/batch.h"
#include "sampling/euler_step.h"
#include "sampling/guides.h"
#include "sampling/noise.h"

namespace sigfem {

/// Walks the paths of one time and point, as geodesic random walks.
///
/// A bridge is steered to its end, and weighted by the density of its steps in the free walk over
/// their density in the steered one. Walks of several step sizes can share one Noise, and then
/// stay close, so that extrapolating between them adds little variance.
class Walker {
 public:
  /// A `twin` on another terrain lends its guides, which take long to find.
  Walker(const Problem& problem, const Terrain& terrain, double time, const Location& start,
         const Walker* twin = nullptr);

  /// Walks a path on each lane's noise, in `steps` steps that are each made of `coarsening` steps
  /// of the noise. Leaves their signatures in the batch, and returns the logarithms of their
  /// weights.
  std::array<double, path_lanes> walk(std::vector<Noise>& noises, long steps, int coarsening,
                                      Batch& batch);

  /// The length of the shortest way to the end point; 0 for motion.
  double bridge_length() const { return guides_.empty() ? 0 : guides_[0].length; }
  bool is_weighted() const { return !guides_.empty(); }
  /// The time that the steps divide. Motion until it stops takes as many as it needs.
  double span() const { return span_; }

 private:
  double walk_one(Noise& noise, long steps, int coarsening, Vector& increments);
  void walk_freely(Noise& noise, long steps, int coarsening);
  double walk_to_end(Noise& noise, long steps, int coarsening);
  /// The mean of the next step along a guide, with `left` steps to go.
  void steer(const Guide& guide, long left, long steps, double* drift);
  /// The logarithm of the chance that the step just taken did not touch the boundary on its way.
  double log_survival(double step_time);
  /// Moves by `step_`. Returns false if the path stops.
  bool advance(double step_time);
  /// Shares a time among the segments that the trail has gained, by their lengths.
  void book(double time);
  void integrate_letters(Vector& increments);

  const Problem& problem_;
  const Terrain& terrain_;
  int ambient_;
  bool endless_;
  double span_;
  Location start_;
  Vector start_position_;
  Spot end_;
  std::vector<Guide> guides_;

  // The state of the current path, and scratch space.
  Spot spot_;
  EulerStep law_;
  double clearance_ = 0;
  std::array<Vector, path_lanes> increments_;
  Vector trail_, step_, rim_point_, aim_, pull_, coefficients_;
  /// Those of the trail's segments, if some letter has dt.
  Vector durations_;
};

}  // namespace sigfem
