#pragma once

#include <optional>

#include "repair/cgal/nearest_points.h"

namespace sigfem {

/// What the neighbourhoods of some points of a cloud show, as they grow.
struct CloudScales {
  /// Unless the dimension is given, it is that of the smallest neighbourhoods that are flat. A
  /// cloud that falls into many `pieces` may be a scan of lines, and is looked at from further off.
  CloudScales(const Matrix& points, const PrincipalAxes& principal, int pieces,
              std::optional<int> given_dimension);

  int dimension = 0;
  /// The size of those neighbourhoods.
  int neighbours = 0;
  double radius = 0;
  /// If none is flat: the least share of their variance that lies outside that many dimensions.
  double misfit = 0;
  /// Another dimension that the cloud shows at another scale, and that scale; 0 if there is none.
  int other_dimension = 0;
  double other_radius = 0;

  /// How far the points scatter off the manifold; 0 if that is not to be told from its shape.
  double noise = 0;
  /// The radius within which to smooth that away.
  double smoothing = 0;

  /// About how many points lie within a radius.
  double points_within(double length) const;
  /// How far smoothing within a radius leaves a point off the manifold.
  double scatter_after(double length) const;
};

}  // namespace sigfem
