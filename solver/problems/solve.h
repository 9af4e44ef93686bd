#pragma once

#include "problems/bridge.h"
#include "problems/series/motion.h"

namespace sigfem {

/// Bridges if the problem has an end point, and motion otherwise. In a box it also finds the chance
/// of the walls. Collective.
Solution solve(const Problem& problem, const Context& context);

}  // namespace sigfem
