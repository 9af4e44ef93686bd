#pragma once

#include "fem/pde.h"
#include "fem/space.h"

namespace sigfem {

/// On a manifold that is cut at the target, gives each node in the target the limit of the initial
/// values from within it, since those may jump on its border. Collective.
void take_values_in_target(const Space& space, const Pde& pde, Vector& nodal);

}  // namespace sigfem
