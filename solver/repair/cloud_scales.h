#pragma once

#include "support/vectors.h"

namespace sigfem {

/// What the neighbourhoods of some points of a cloud show, as they grow.
struct CloudScales {
  /// The points are rows of three. Refuses a cloud that is no surface at any scale, with the
  /// reason.
  explicit CloudScales(const Matrix& points);

  /// How far the points scatter across the surface; 0 if that is not to be told from its shape.
  double noise = 0;
  /// The radius within which to smooth that away.
  double smoothing = 0;

  /// The standard deviation across the surface that smoothing within a radius leaves to a point.
  double scatter_after(double radius) const;

 private:
  /// That of the fewest neighbours.
  double least_radius_ = 0;
};

}  // namespace sigfem
