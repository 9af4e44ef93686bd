#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "geometry/manifold.h"

// Lengths and volumes on a manifold. They are the ambient space's, unless it has a Metric.

namespace sigfem {

/// A Riemannian metric g, as a function of the position in R^N. Only its restriction to the tangent
/// space counts, and so only that need be positive.
struct Metric {
  /// The entries at each position, as rows. Their locations on the source may be known.
  Matrix at(const Matrix& positions, const Location* locations = nullptr) const;
  /// g(v, w), from the entries at some position.
  template <typename Number>
  Number inner(const Number* entries, const double* v, const double* w) const {
    if (is_conformal) return *entries * dot(v, w, ambient_dimension);
    Number sum = 0;
    for (int c = 0; c < ambient_dimension; ++c)
      sum += v[c] * dot(entries + c * ambient_dimension, w, ambient_dimension);
    return sum;
  }

  int ambient_dimension;
  /// Whether it has one entry, a factor for the induced metric, and not N × N.
  bool is_conformal;
  std::function<void(const double* positions, int count, const Location* locations,
                     double* entries)>
      evaluate;
};

/// The same shape, with the same Locations, under that metric. Without one it is the shape itself.
std::shared_ptr<const Manifold> with_metric(std::shared_ptr<const Manifold> shape,
                                            const Metric* metric);

/// The lengths of straight lines between some positions, by the trapezoid rule.
class Chords {
 public:
  /// The positions must outlive it.
  Chords(const Manifold& manifold, const Matrix& positions);
  double operator()(int a, int b) const;

 private:
  const Metric* metric_;
  const Matrix& positions_;
  Matrix entries_;
};

/// The same for one line.
double chord(const Manifold& manifold, const Vector& a, const Vector& b);

/// The lengths of the tangent parts of some vectors, which are rows, one at each location.
Vector tangent_lengths(const Manifold& manifold, const std::vector<Location>& locations,
                       const Matrix& vectors);

/// For each location, the eigenvalues of the metric against the induced one, rising.
Matrix principal_factors(const Manifold& manifold, const std::vector<Location>& locations);

/// The first fundamental form at each location: the inner products of its root's axes, as a row.
Matrix first_forms(const Manifold& manifold, const std::vector<Location>& locations);

/// The volume of the manifold over that of a root's coordinates, at each location.
Vector volume_densities(const Manifold& manifold, const std::vector<Location>& locations);

/// The length, area or volume, by quadrature on the roots.
double volume_of(const Manifold& manifold);

/// For each centre, the radius of an ambient ball that no path of this length leaves.
Vector ambient_radii(const Manifold& manifold, const std::vector<Vector>& centres, double length);

}  // namespace sigfem
