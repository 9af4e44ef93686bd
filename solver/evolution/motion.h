#pragma once

#include "evolution/solution.h"
#include "geometry/problem.h"

namespace sigfem {

/// Ψ(t, x), the expected signature of Brownian motion. Collective.
Solution solve_motion(const Problem& problem, const Context& context);

/// How far Brownian motion strays in this time, but for a chance that does not show at this
/// tolerance and depth.
double straying_distance(double time, int depth, double tolerance);

}  // namespace sigfem
