#pragma once

#include "support/vectors.h"

namespace sigfem {

/// The directions in which some points spread most: all in which they spread at all, up to
/// limits::ambient_dimension.
struct PrincipalAxes {
  PrincipalAxes() = default;
  explicit PrincipalAxes(const Matrix& points);

  int count() const { return axes.rows(); }
  /// The coordinates of points along the first so many, from the centre; 0 beyond the last.
  Matrix scores(const Matrix& points, int first) const;
  /// The share of the variance that those have.
  double share_kept(int first) const;

  Vector centre;
  /// Orthonormal rows, whose largest entries are positive, and the falling variance along each.
  Matrix axes;
  Vector variances;
  double total_variance = 0;
  /// The distance from the centre to the furthest point.
  double radius = 0;
};

}  // namespace sigfem
