#pragma once

#include "model/problem.h"
#include "sampling/tracks.h"

namespace sigfem {

/// The signatures of the paths that a model is fitted to.
struct Observations {
  /// Paths that stop are all of the `horizon`, and others of their own durations.
  Observations(const Tracks& paths, const Problem& problem, std::optional<double> horizon);

  int paths() const { return signatures.rows(); }

  /// A row for each path, extrapolated to a step of zero. The others show how far that went: by one
  /// degree less, with all the nodes, and with every second.
  Matrix signatures, less_corrected, fine, coarse;

  /// The words that they give. A single step says nothing of what happened within it, so if many
  /// paths have no more, these are only the powers of each coordinate.
  std::vector<int> words;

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
