#pragma once

#include "adaptivity/solution.h"
#include "model/problem.h"

namespace sigfem {

/// Ψ(t, x), the expected signature of Brownian motion. Collective.
Solution solve_motion(const Problem& problem, const Context& context);

}  // namespace sigfem
