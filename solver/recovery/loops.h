#pragma once

#include <utility>

#include "adaptivity/solution.h"
#include "model/problem.h"
#include "recovery/expansion.h"
#include "recovery/shape.h"

namespace sigfem {

/// Level 5 gives the second fundamental form, but beyond so many letters its words are too many.
constexpr int most_letters_for_level_5 = 10;
inline int loop_depth(const Manifold& manifold) {
  return manifold.ambient_dimension() <= most_letters_for_level_5 ? 5 : 4;
}

/// The loops at one point, and what they say.
struct LoopStudy {
  Solution loops;
  /// Extrapolated to t = 0 from level 4 of the loops, and from nothing else.
  LoopExpansion coefficients;
  Curvature curvature;
  CurvatureErrors errors;
  /// The errors over the size of the curvature, or of 1/diameter² where that is more.
  double relative_error = 0;
  /// From level 5.
  std::optional<ShapeEstimate> shape;
};

/// Solves for loops at one of the problem's points. Unless the problem has times, it shortens
/// the lifetimes until the extrapolation settles. The manifold is smooth. Collective.
LoopStudy study_loops(const Problem& problem, int point, const Context& context);

/// The lifetimes of a point over its longest.
Vector lifetime_shares(const Problem& problem);

/// The bridges that `study_loops` starts with, and how it solves them.
std::pair<Problem, Context> first_loops(const Problem& problem, int point, Context context);

/// How far a point of a smooth manifold must be from the boundary.
double clearance_needed(const Problem& problem);

}  // namespace sigfem
