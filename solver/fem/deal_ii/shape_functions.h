#pragma once

#include <functional>
#include <vector>

#include "geometry/complex.h"
#include "support/vectors.h"

namespace sigfem {

/// deal.II's Lagrange element, in its order of the nodes, and the quadrature that goes with it.
struct ShapeFunctions {
  std::vector<Reference> nodes, quadrature_points;
  Vector weights;
  std::function<double(int, const Reference&)> value;
  std::function<Reference(int, const Reference&)> gradient;
};

ShapeFunctions shape_functions(CellKind kind, int degree);

}  // namespace sigfem
