#pragma once

#include <optional>

#include "geometry/curvature.h"

namespace sigfem {

/// How a manifold lies in R^N at one point, to second order.
struct Shape {
  Shape() = default;
  explicit Shape(const LocalGeometry& geometry);

  int ambient() const { return metric.rows(); }
  /// The normal vector B(P e_i, P e_j), for two axes of R^N.
  const double* second_form_at(int i, int j) const {
    return &second_form[(i * ambient() + j) * ambient()];
  }
  /// R_ijkl by Gauss's equation, as N⁴ numbers.
  Vector riemann() const;
  Vector mean_curvature() const;
  Curvature curvature() const;

  int dimension = 0;
  /// The tangent projector.
  Matrix metric;
  /// N³ numbers.
  Vector second_form;
};

/// The estimated errors of a Curvature; for a tensor, the Hilbert-Schmidt norm.
struct CurvatureErrors {
  double dimension = 0, metric = 0, ricci = 0, b_dot_h = 0, scalar_curvature = 0,
         mean_curvature_norm = 0;
};

/// A shape with the norms of its errors, and what these make of all that follows from it.
struct ShapeEstimate {
  /// Adds a multiple of the distance to another estimate of the same shape.
  void widen(double factor, const Shape& other);
  double riemann_error() const;
  CurvatureErrors curvature_errors() const;

  Shape shape;
  double dimension_error = 0, metric_error = 0, second_form_error = 0;
};

/// Of a hypersurface: B = Σ κ_i d_i ⊗ d_i ⊗ normal.
struct PrincipalCurvatures {
  /// The normal is taken on the side of this vector.
  PrincipalCurvatures(const ShapeEstimate& estimate, const Vector& side);

  Vector normal;
  /// Rising, and their directions as rows.
  Vector curvatures;
  Matrix directions;
  /// An angle for each direction. At an umbilic it is a right angle.
  Vector direction_errors;
};

/// Level 5 of a loop is Λ t³ + O(t⁴).
Vector expand_loop_to_level_5(const LocalGeometry& geometry);

/// What level 4 of a loop, about Θ̂ t², says of the tangent space and of t.
struct TangentSpace {
  /// The dimension is the number of large eigenvalues, unless it is given.
  TangentSpace(const double* level_4, int ambient, std::optional<int> known_dimension = {});

  int dimension;
  /// Orthonormal rows: the normals, and then the tangents.
  Matrix basis;
  /// The eigenvalues of the trace over slots 2 and 4, rising, over the largest.
  Vector spectrum;
  /// The t for which Θ̂ t² comes nearest; 0 if there is none.
  double lifetime = 0;
};

/// The shape whose Λ t³ comes nearest to level 5, in all its entries, with the t of the tangents.
Shape shape_from(const TangentSpace& tangents, const double* level_5);

}  // namespace sigfem
