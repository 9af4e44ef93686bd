#pragma once

#include "problems/method.h"

namespace sigfem {

/// Ψ(t, x), the expected signature of the motion, by the series in time on adaptive meshes. In a
/// box it leaves out the walls that paths do not reach.
extern const Method motion_method;

/// The same with all the walls that the problem has. Collective.
Solution solve_motion(const Problem& problem, const Context& context);

}  // namespace sigfem
