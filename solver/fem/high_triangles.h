#pragma once

// Lagrange triangles of degree 3 or more, which deal.II does not have. It numbers and partitions
// their mesh in P2, which names every vertex and edge, and the further nodes follow from that.

#include "fem/deal_ii/numbering.h"
#include "fem/deal_ii/shape_functions.h"
#include "fem/element.h"

namespace sigfem {

/// The corners, then the nodes along each of P2's edges in turn, then the inner ones.
std::vector<Lattice> triangle_lattice(int degree);

/// On the nodes of Blyth and Pozrikidis (IMA J. Appl. Math. 71, 2006), which are those of Gauss and
/// Lobatto along each edge. Even ones would interpolate a curved root badly.
ShapeFunctions triangle_shape_functions(int degree);

/// From the numbering of the same cells in P2. A cell's cone functions follow its nodes.
/// Collective.
Numbering raised(const Numbering& quadratic, const Mesh& mesh, const Communicator& ranks);

}  // namespace sigfem
