#pragma once

#include "methods/method.h"

namespace sigfem {

/// Ψ(t, x), the expected signature of the motion, by the series in time on adaptive meshes.
extern const Method motion_method;

/// By that method. Collective.
Solution solve_motion(const Problem& problem, const Context& context);

}  // namespace sigfem
