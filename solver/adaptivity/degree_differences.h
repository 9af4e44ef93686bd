#pragma once

#include "fem/fields.h"
#include "system/goal.h"

namespace sigfem {

/// How the fields of two degrees differ on each cell of their mesh, which has cones. Each is a root
/// mean square over the cell's nodes, relative to the size of a level, for the worst level and
/// time.
struct DegreeDifferences {
  /// The fields are by time. If only one of them is partitioned, it is gathered. Collective, and
  /// every rank gets all the cells.
  DegreeDifferences(std::vector<Fields>& lower, std::vector<Fields>& higher, const Goal& goal,
                    const Communicator& world);

  /// The levels that both have.
  int depth;
  /// The mean difference, which has come from elsewhere, and what varies about it, which has arisen
  /// on the cell.
  Vector offsets, oscillations;
};

}  // namespace sigfem
