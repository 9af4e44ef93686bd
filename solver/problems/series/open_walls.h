#pragma once

#include "adaptivity/solution.h"
#include "planning/options.h"

namespace sigfem {

/// Motion in a box, with no condition at the walls that paths do not reach. Nothing if there are no
/// such walls, or if that fails. Collective.
///
/// A wall leaves a layer, whose error spreads over a coarse mesh however far the wall is from the
/// paths. Without it, one cell holds the words of a polynomial model exactly.
std::optional<Solution> solve_with_open_walls(Problem problem, Context context,
                                              const WallChance& walls);

}  // namespace sigfem
