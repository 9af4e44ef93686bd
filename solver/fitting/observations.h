#pragma once

#include "model/problem.h"
#include "sampling/tracks.h"

namespace sigfem {

/// The signatures of the paths that a model is fitted to.
struct Observations {
  /// Paths that stop are all of the `horizon`, and others of their own durations.
  Observations(const Tracks& paths, const Problem& problem, std::optional<double> horizon);

  int paths() const { return signatures.rows(); }

  /// A row for each path, extrapolated to a step of zero. The others show how far that went: by a
  /// line in place of the parabola, with all the nodes, and with every second.
  Matrix signatures, by_a_line, fine, coarse;

  /// The distinct ones. The durations rise.
  std::vector<Vector> starts;
  Vector durations;
  /// Paths that share both, and so have one expected signature.
  struct Group {
    int start, duration;
  };
  std::vector<Group> groups;
  std::vector<int> group_of;
};

}  // namespace sigfem
