#pragma once

#include "model/problem.h"
#include "system/options.h"

namespace sigfem {

/// The stationary law of a motion on a mesh, on so many atoms. Collective.
std::shared_ptr<const StartLaw> stationary_law(const Problem& problem, const Context& context,
                                               int atoms);

}  // namespace sigfem
