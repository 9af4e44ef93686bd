#pragma once

#include "model/coefficients.h"
#include "system/goal.h"

namespace sigfem {

class Cuboid;
class Process;
struct Posed;
struct Problem;

/// How fast and how far the paths of a problem go by its last time, roughly. It guides the choice
/// of meshes, of series and of steps, and no result depends on it beyond the tolerance.
///
/// A box may be far larger than what its paths see, so there a few coarse ones are walked.
struct ProcessScales {
  explicit ProcessScales(const Problem& problem);

  /// The distance by which paths have spread in this time.
  double spread(double time) const;

  /// The largest eigenvalue of a, or the mean one of a matrix that is projected; and |b|. Both are
  /// taken where paths go.
  double diffusivity = 1, speed = 0;
  /// |b|² in the metric a⁻¹: where paths go, and anywhere. Times t, it is the square of the Péclet
  /// number b√t.
  double drift_rate = 0, top_drift_rate = 0;
  /// How fast b and a change along a path, as an inverse time.
  double stiffness = 0;
  /// A bound on the spread, and on the time until paths stop.
  double reach, duration;
};

LevelSizes level_sizes(const Problem& problem, const ProcessScales& typical);
inline LevelSizes level_sizes(const Problem& problem) {
  return level_sizes(problem, ProcessScales(problem));
}

/// The problem of a description, once its letters and its payoff have been measured where paths go.
/// Refuses times that are too short or too long for double precision.
Problem measured(const Posed& posed);

/// Where the drift alone takes some points from all over a box, as rows: by this time, or as far as
/// its stiffness lets them be followed.
Matrix resting_places(const Process& process, const Cuboid& box, double stiffness, double time);

/// The largest |b|² in the metric a⁻¹ that is left in a box early in the first time, once a stiff
/// drift has brought paths to rest from wherever they were.
double lasting_drift_rate(const Problem& problem, const ProcessScales& typical);

}  // namespace sigfem
