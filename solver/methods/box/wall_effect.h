#pragma once

#include "adaptivity/solution.h"
#include "methods/polynomial/polynomial_model.h"

namespace sigfem {

/// Gives the walls their effect on a solution, as its distance from the values in the whole space.
///
/// Those are cheap if there is a polynomial `model`. Otherwise they are found in a wider box, but
/// only if the walls may matter and the guess of `measure_effect` cannot be trusted, which knows
/// neither how letters nor how weights go on beyond the walls. Collective.
void find_effect(WallChance& walls, const Problem& problem, const Solution& solution,
                 const PolynomialModel* model, const Context& context);

}  // namespace sigfem
