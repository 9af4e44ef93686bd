#pragma once

#include <optional>

#include "adaptivity/solution.h"
#include "model/problem.h"
#include "support/communicator.h"

namespace sigfem {

/// On an interval it is solved for. In more dimensions it comes from subset simulation (Au and
/// Beck), which finds a chance of 1e-12 within a factor of ten from some thousand paths. Nothing
/// unless the manifold is a box, and some time is finite. Collective.
std::optional<WallChance> wall_chance(const Problem& problem, const Communicator& world);

/// Gives walls that reflect their effect on these values, from those of the last time in the
/// whole space if they are known, and otherwise by a model.
void measure_effect(WallChance& walls, const Problem& problem, const Signatures& signatures,
                    const std::optional<Signatures>& in_whole_space = std::nullopt);

}  // namespace sigfem
