#pragma once

#include "adaptivity/solution.h"
#include "planning/options.h"

// Two laws of a motion on a mesh that need no letters. Both are collective.

namespace sigfem {

/// Gives each entry of the solution the chance that its paths have not stopped by its time. A
/// killing rate does not count.
void add_survival(Solution& solution, const Problem& problem, const Context& context);

/// The stationary law, on so many atoms.
std::shared_ptr<const StartLaw> stationary_law(const Problem& problem, const Context& context,
                                               int atoms);

}  // namespace sigfem
