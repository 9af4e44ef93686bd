#pragma once

#include <vector>

#include "fem/cell.h"

namespace sigfem {

/// Lines or triangles that meet in whole edges. The vertices of the roots keep their numbers.
struct SimplexMesh {
  Complex complex;
  std::vector<Cell> cells;
};

/// How often a cell is to be split.
struct Splits {
  int everywhere = 0;
  /// The parts of a triangle that touch this vertex, if any, are bisected more often.
  int vertex = -1, at_vertex = 0;
};

/// Rivara's refinement: bisects longest edges, as often as is asked and then until no vertex hangs.
/// No angle falls below half the least there was, and slivers make way for well-shaped triangles.
SimplexMesh bisect(const Manifold& manifold, const Complex& complex, const std::vector<Cell>& cells,
                   const std::vector<Splits>& splits);

/// Cuts each triangle into four that are similar to it.
SimplexMesh quadrisect(const Complex& complex, const std::vector<Cell>& cells);

}  // namespace sigfem
