#pragma once

#include "methods/method.h"

namespace sigfem {

/// For a solution in a box that needed no mesh. Other constants may make the process no polynomial
/// one, and its derivatives then come from a solve on meshes.
void linearise_without_walls(Solution& solution, const Problem& problem);

/// For fields that were interpolated from the values of a problem at the nodes of one cell.
void linearise_fields(Solution& solution, const Solution& at_nodes, const Problem& problem,
                      std::shared_ptr<const Space> cell);

}  // namespace sigfem
