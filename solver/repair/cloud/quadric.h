#pragma once

#include "repair/cgal/nearest_points.h"

namespace sigfem {

/// The coefficients of a polynomial of degree 2 in so many variables: 1, each u_i, and each u_i u_j
/// with j ≤ i.
constexpr int quadric_terms(int dimension) { return (dimension + 1) * (dimension + 2) / 2; }
void write_quadric_terms(const double* u, int dimension, double* terms);

/// How many neighbours surround a point of a random sample well enough for a fit, or for a chain's
/// jumps: 16 on a curve, 32 on a surface and 54 in a volume.
constexpr int neighbours_in(int dimension) { return (11 * quadric_terms(dimension) - 1) / 2; }

/// The manifold that a cloud samples near a point x, by moving least squares: the graph of a
/// quadratic function over its tangent space, which best fits the neighbours. CGAL's jets do that
/// in R³ only, with no weights.
class Quadric {
 public:
  Quadric(const Matrix& points, const double* x, const NearestPoints::Neighbours& neighbours,
          int dimension);

  int dimension() const { return frame.rows(); }
  /// The tangential coordinates of a vector.
  Vector along(const double* offset) const;
  /// How far the point at this offset from the foot lies off it.
  double height_of(Vector offset) const;
  /// The geodesic normal coordinates of the point that has these tangential ones.
  Vector normal_coordinates(const Vector& u) const;

  /// An orthonormal basis of the tangent space, as rows.
  Matrix frame;
  /// The point of the quadric that is nearest to x.
  Vector foot;
  /// The normal vectors that multiply the u_i u_j, as rows.
  Matrix bends;
  /// With these, a function's values at the neighbours give its value at the foot.
  Vector weights;
  /// The root mean square distance of the neighbours from it.
  double misfit = 0;

 private:
  /// The inner products of the bends.
  Matrix products_;
};

/// Some points moved onto the quadrics of the cloud's points within a radius.
Matrix smoothed(Matrix points, const NearestPoints& cloud, int dimension, double radius);

}  // namespace sigfem
