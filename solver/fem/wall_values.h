#pragma once

#include "fem/pde.h"
#include "fem/space.h"

namespace sigfem {

/// The initial values at the unknowns where paths stop. In a target they are those from inside, so
/// that a payoff may jump at its border. Collective.
Probe wall_values(const Space& space, const Pde& pde, const std::vector<int>& wall);

/// Theirs on a whole mesh, as for Coefficients. The entries are unknowns.
std::vector<Partial> wall_partials(const Space& space, const Pde& pde, const std::vector<int>& wall,
                                   std::optional<int> constant);

}  // namespace sigfem
