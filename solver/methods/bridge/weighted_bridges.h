#pragma once

#include "methods/method.h"

namespace sigfem {

/// Solves for the bridges that no killing has ended, and for their heat kernel. It ignores the
/// payoff.
using SolveSurvivors = Solution (*)(const Problem&, const Context&);

/// Bridges with the weights of their problem, if it has any. Collective.
Solution solve_with_weights(const Problem& problem, const Context& context,
                            SolveSurvivors solve_survivors);

}  // namespace sigfem
