#pragma once

#include "methods/method.h"

namespace sigfem {

/// Gives each entry log p(t, x, x) as its density, for Brownian motion on a polyhedron that does
/// not stop. An entry at which that misses the tolerance is not reliable. Collective.
///
/// exp(−λt) is fitted by resolvents with real poles, whose diagonals need no solve for each point.
/// The error of the mesh is the change from the last degree, or from the last halving.
void add_heat_kernel_signature(Solution& solution, const Problem& problem, const Context& context);

}  // namespace sigfem
