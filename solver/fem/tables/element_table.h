#pragma once

#include "geometry/complex.h"
#include "support/limits.h"

namespace sigfem {

/// The nodes of one of deal.II's Lagrange elements, and the quadrature rule that goes with it.
struct ElementTable {
  int node_count, point_count;
  const Reference *nodes, *points;
  const double* weights;
};

/// deal.II's simplices stop at degree 2.
constexpr int highest_degree(CellKind kind) {
  return kind == CellKind::triangle ? 2 : kind == CellKind::hexahedron ? 8 : limits::degree;
}

/// Defined in the source that tabulate.cc writes.
const ElementTable& element_table(CellKind kind, int degree);

}  // namespace sigfem
