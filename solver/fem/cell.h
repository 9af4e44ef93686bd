#pragma once

#include <array>

#include "geometry/manifold.h"

namespace sigfem {

/// A cell of a mesh: an affine image of the reference cell within a root, and a degree.
struct Cell {
  /// The cell with these corners at 0 and at the ends of its axes, in the root's coordinates.
  static Cell spanning(int root, int degree, int dimension,
                       const std::array<Reference, 4>& corners);

  Location location(const Reference& xi) const;
  /// The inverse of `location`.
  Reference coordinates(int dimension, const Reference& in_root) const;
  /// The part of this cell that has such corners, in this cell's coordinates.
  Cell part(int dimension, std::array<Reference, 4> corners) const;
  /// The child of a cube that lies at one of its corners.
  Cell child(int dimension, int corner) const;
  /// How often the root's edges would have to be halved to give cells of this volume.
  double halvings(int dimension) const;

  int root, degree;
  Reference origin;
  /// Those beyond the dimension are 0.
  std::array<Reference, 3> axes;
};

/// The positions of the corners, as rows.
Matrix corners_of(const Manifold& manifold, const Cell& cell);
/// In the metric.
double longest_edge(const Manifold& manifold, const Cell& cell);

}  // namespace sigfem
