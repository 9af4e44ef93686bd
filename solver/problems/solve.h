#pragma once

#include "problems/bridge.h"
#include "problems/motion.h"

namespace sigfem {

/// Bridges if the problem has an end point, and motion otherwise. Collective.
inline Solution solve(const Problem& problem, const Context& context) {
  return problem.end_point ? solve_bridge(problem, context) : solve_motion(problem, context);
}

}  // namespace sigfem
