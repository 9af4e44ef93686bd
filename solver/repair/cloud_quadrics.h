#pragma once

#include "support/vectors.h"

// Moving least squares on points of R³, which are rows: each is fitted with the quadric that best
// suits its neighbours. CGAL's jets do that with no weights, and take ten times as long.

namespace sigfem {

/// Moves each point onto the quadric of those within the radius.
Matrix smoothed(const Matrix& points, double radius);

/// The unit normals of the quadrics of each point's nearest few. They are 0 where none fits, as at
/// a crease.
Matrix normals_of(const Matrix& points);

}  // namespace sigfem
