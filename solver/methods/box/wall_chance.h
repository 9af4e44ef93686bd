#pragma once

#include <optional>

#include "model/problem.h"
#include "support/communicator.h"

namespace sigfem {

/// The chance that a path runs into a wall of its box, from a point chosen at random. For bridges
/// it is that of free paths, from the points and from the end point.
///
/// Walls at which the diffusion vanishes, and which paths do not try to cross, belong to the model
/// and do not count.
struct WallChance {
  /// The last finite time, or as far as paths could be followed.
  double time;
  double chance = 0, error = 0;
  /// By level: about the norm of the change that the walls make in it, at any of the points.
  Vector changes;
  /// By wall, in the order of Process::open_wall: a bound on its change in any level, over the
  /// level's natural size. It is 0 for a wall that does not count.
  Vector effects;
};

/// On an interval it is solved for. In more dimensions it comes from subset simulation (Au and
/// Beck), which finds a chance of 1e-12 within a factor of ten from some thousand paths. Nothing
/// unless the manifold is a box, and some time is finite. Collective.
std::optional<WallChance> wall_chance(const Problem& problem, const Communicator& world);

}  // namespace sigfem
