#pragma once

#include <optional>

#include "geometry/problem.h"
#include "planning/options.h"

namespace sigfem {

/// The chance that a path has run into a wall of its box. Walls at which the diffusion vanishes,
/// and which paths do not try to cross, belong to the model and do not count.
struct WallChance {
  /// The last finite time.
  double time;
  /// By point. For a bridge they are those of free paths, from its start or from its end, whichever
  /// is more.
  Vector chances, errors;

  /// The point whose chance is most surely above the tolerance, if any is.
  std::optional<int> point_above(double tolerance) const;
};

/// Nothing unless the manifold is a box, and some time is finite. Collective.
std::optional<WallChance> wall_chance(const Problem& problem, const Context& context);

}  // namespace sigfem
