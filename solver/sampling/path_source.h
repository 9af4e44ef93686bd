#pragma once

#include <memory>
#include <optional>

#include "sampling/batch.h"
#include "sampling/noise.h"

namespace sigfem {

/// Walks the paths of one time and point, for one thread. Walks of several step sizes can share one
/// Noise, and then stay close, so that extrapolating between them adds little variance.
class PathSource {
 public:
  virtual ~PathSource() = default;

  /// Walks a path on each lane's noise, in `steps` steps that are each made of `coarsening` steps
  /// of the noise. Leaves their signatures in the batch, and returns the logarithms of their
  /// weights.
  virtual std::array<double, path_lanes> walk(std::vector<Noise>& noises, long steps,
                                              int coarsening, Batch& batch) = 0;

  /// The time that the steps divide. Motion until it stops takes as many as it needs.
  virtual double span() const = 0;
  /// The length of the shortest way to the end point; 0 for motion.
  virtual double bridge_length() const { return 0; }
  virtual bool is_weighted() const { return false; }
  /// If its steps take the fast part of the drift exactly: the fastest rate that they must follow.
  virtual std::optional<double> stiffness() const { return std::nullopt; }

  /// If this is set, `walk` leaves each lane's positions in it: the start, and the end of each
  /// step.
  std::array<Vector, path_lanes>* nodes = nullptr;
};

/// As many for each thread, which walk in lockstep.
using PathSources = std::vector<std::unique_ptr<PathSource>>;

}  // namespace sigfem
