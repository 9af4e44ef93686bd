#pragma once

#include <map>
#include <utility>
#include <vector>

#include "fem/mesh.h"
#include "linear/sparse.h"
#include "support/communicator.h"

namespace sigfem {

/// What deal.II's DoFHandler and AffineConstraints say of one rank's part of a mesh. The nodes
/// have their numbers among those of all ranks.
struct Numbering {
  /// The rank's cells, as rising indices into the mesh.
  std::vector<int> cells;
  /// Cell after cell, in the order of each one's Element.
  std::vector<int> cell_nodes;
  /// The nodes that hang on a coarser neighbour, on one of lower degree, or across a junction, in
  /// terms of free ones.
  std::map<int, Probe> constraints;
  /// The range of numbers that the rank owns.
  int first_owned = 0, end_owned = 0;
};

/// Hands the mesh to deal.II, which partitions it if there are several ranks: a forest by p4est,
/// and simplices by METIS. Collective.
Numbering number_nodes(const Mesh& mesh, const Communicator& ranks);

}  // namespace sigfem
