#pragma once

#include <optional>

#include "adaptivity/solution.h"
#include "model/problem.h"

namespace sigfem {

/// The values at the last time once the walls that paths run into have been moved out of their way.
/// They stand for those in the whole space, to some per cent of the chance to reach a wall.
/// Formulas hold beyond the walls as they are written, and a function keeps the values that it has
/// there.
///
/// Throws InputError if the formulas make no process there, and TooLarge if it would take far more
/// than the `unknowns` of the box itself. Collective.
Signatures solve_in_wider_box(Problem problem, const WallChance& walls, long unknowns,
                              const Context& context);

}  // namespace sigfem
