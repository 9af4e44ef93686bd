#pragma once

#include <utility>

#include "adaptivity/solution.h"
#include "geometry/problem.h"
#include "recovery/expansion.h"

namespace sigfem {

/// The estimated errors of a Curvature; for a tensor, the Hilbert-Schmidt norm.
struct CurvatureErrors {
  double dimension = 0, metric = 0, ricci = 0, b_dot_h = 0, scalar_curvature = 0,
         mean_curvature_norm = 0;
};

/// The loops at one point, and what they say.
struct LoopStudy {
  Solution loops;
  /// Extrapolated to t = 0 from level 4 of the loops, and from nothing else.
  LoopExpansion coefficients;
  Curvature curvature;
  CurvatureErrors errors;
  /// The errors over the size of the curvature, or of 1/diameter² where that is more.
  double relative_error = 0;
};

/// Solves for loops at one of the problem's points. Unless the problem has times, it shortens
/// the lifetimes until the extrapolation settles; on a mesh file they stay well above the square
/// of the edge length. Collective.
LoopStudy study_loops(const Problem& problem, int point, const Context& context);

/// The bridges that `study_loops` starts with, and how it solves them.
std::pair<Problem, Context> first_loops(const Problem& problem, int point, Context context);

/// How far a point must be from the boundary.
double clearance_needed(const Problem& problem, int point);

}  // namespace sigfem
