#pragma once

#include "methods/bridge/weighted_bridges.h"

namespace sigfem {

/// The heat kernel gives the derivatives of bridges that survive, and of the logarithm of their
/// kernel. This makes them those of the problem, whose bridges are weighted by the payoff and by
/// their share of the plain kernel. `survivors` is the solution before that weight.
void linearise_bridges(Solution& solution, const Solution& survivors, const Problem& problem,
                       const Vector& shares, SolveSurvivors solve_survivors);

}  // namespace sigfem
