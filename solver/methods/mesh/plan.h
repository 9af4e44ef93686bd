#pragma once

#include <memory>

#include "adaptivity/mesh_sequence.h"
#include "methods/compile.h"

namespace sigfem {

/// The heat kernel at x is about exp(−d²/2t) of its peak. Past this exponent, dividing by it gives
/// rounding noise.
constexpr double faintest_exponent = 30;

/// The meshes on which one method solves a problem, or the part of one that it is given.
struct Plan {
  /// The user's options, with what the method must have otherwise.
  Context context;
  Compiled problem;
  std::unique_ptr<MeshSequence> meshes;
  /// The least share of its peak at which the heat kernel is divided by.
  double faintest = 1;
};

/// For rising times that share a series.
Plan plan_motion(const Problem& problem, const Context& given);

/// These two need the distances of the problem.
Plan plan_heat_kernel(const Problem& problem, const Context& given);
Plan plan_short_lifetime(const Problem& problem, Context context);

}  // namespace sigfem
