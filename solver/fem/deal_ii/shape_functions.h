#pragma once

#include <functional>
#include <vector>

#include "geometry/complex.h"
#include "support/vectors.h"

namespace sigfem {

/// A Lagrange element, and the quadrature that goes with it.
struct ShapeFunctions {
  std::vector<Reference> nodes, quadrature_points;
  Vector weights;
  /// All of them at a point; and their derivatives along an axis.
  std::function<Vector(const Reference&)> values;
  std::function<Vector(const Reference&, int axis)> slopes;
};

/// deal.II's triangles stop here.
constexpr int highest_simplex_degree = 2;

/// deal.II's, in its order of the nodes.
ShapeFunctions shape_functions(CellKind kind, int degree);

}  // namespace sigfem
