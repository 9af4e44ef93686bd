#pragma once

#include <optional>
#include <utility>

#include "geometry/complex.h"
#include "support/vectors.h"

namespace sigfem {

/// A point of a manifold: a root cell, and coordinates in it.
struct Location {
  int root = 0;
  Reference xi{};
};

/// Rough sizes, for choosing meshes and scaling thresholds.
struct Extent {
  /// The centre and the longest side of the bounding box.
  Vector centre;
  double diameter = 0;
  /// The mean over the roots of their longest edge.
  double root_size = 0;
};

/// A compact manifold in R^N: a complex of root cells, each with a smooth map into space.
/// Meshes subdivide the roots, so every mesh of a manifold shares its Locations.
class Manifold {
 public:
  Manifold(Complex roots, int ambient_dimension)
      : roots_(std::move(roots)), topology_(roots_), ambient_dimension_(ambient_dimension) {}
  virtual ~Manifold() = default;

  const Complex& roots() const { return roots_; }
  const Topology& topology() const { return topology_; }
  CellKind kind() const { return roots_.kind; }
  int dimension() const { return dimension_of(roots_.kind); }
  int ambient_dimension() const { return ambient_dimension_; }

  /// Writes the N coordinates of F(location).
  virtual void embed(const Location& location, double* x) const = 0;

  /// Whether the roots join smoothly, and their maps carry on a little beyond their edges.
  virtual bool is_smooth() const { return true; }
  /// Whether every root is straight.
  virtual bool is_flat() const { return false; }
  /// For quadrilaterals and hexahedra: whether a root's axes have the other handedness.
  virtual bool is_mirrored(int /*root*/) const { return false; }

  Vector position(const Location& location) const;
  /// The derivatives of F along the reference axes, as rows, by central differences.
  Matrix tangents(const Location& location) const;
  /// The gradients of the reference coordinates along the manifold, which are dual to those.
  Matrix gradients(const Location& location) const;
  /// An orthonormal basis of the tangent space, as rows.
  Matrix frame(const Location& location) const;
  /// The unit tangent that is normal to a facet of the root, and points into the root.
  Vector inward_normal(const Location& location, int facet) const;
  /// Some location of each vertex of the root complex.
  std::vector<Location> vertex_locations() const;
  /// Measured when first asked for.
  const Extent& extent() const;

 private:
  Complex roots_;
  Topology topology_;
  int ambient_dimension_;
  mutable std::optional<Extent> extent_;
};

/// The length, area or volume, by quadrature on the roots.
double volume_of(const Manifold& manifold);

}  // namespace sigfem
