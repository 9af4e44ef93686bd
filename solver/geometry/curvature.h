#pragma once

#include <vector>

#include "geometry/manifold.h"

namespace sigfem {

/// The exact geometry of a smooth shape at a point, in an orthonormal tangent frame e_i. It comes
/// from differences of high order on the shape's own map, and is good to about nine digits.
struct LocalGeometry {
  LocalGeometry(const Manifold& manifold, const Location& location);

  int dimension() const { return static_cast<int>(frame.size()); }
  /// R_ijkl by Gauss's equation; R_1212 = 1 on the unit sphere.
  double riemann(int i, int j, int k, int l) const;
  double ricci(int i, int j) const;

  /// e_i, B_ij, H = tr B / d and the normal part of ∇_i H, all as ambient vectors.
  std::vector<Vector> frame;
  std::vector<std::vector<Vector>> second_form;
  Vector mean_curvature;
  std::vector<Vector> mean_curvature_slopes;
};

/// What the expected signature of loops knows of the geometry at a point. Tensors are N × N.
struct Curvature {
  int dimension = 0;
  /// The tangent projector, Ric and ⟨B, H⟩.
  Matrix metric, ricci, b_dot_h;
  double scalar_curvature = 0, mean_curvature_norm = 0;
};

Curvature curvature_of(const LocalGeometry& geometry);

/// The distance, through the ambient space, to the boundary of the point's component.
double distance_to_boundary(const Manifold& manifold, const Location& location);

}  // namespace sigfem
