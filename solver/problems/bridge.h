#pragma once

#include "adaptivity/solution.h"
#include "model/problem.h"

namespace sigfem {

/// ψ(t, x, y), the expected signature of the Brownian bridge. Collective.
///
/// Each time and point goes first to the method that suits its d²/2t. If that cannot vouch for
/// the result, the other is tried, and the smaller estimated error wins.
Solution solve_bridge(const Problem& problem, const Context& context);

}  // namespace sigfem
