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

struct Metric;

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

  /// The same point on the manifold that this one was cut from, to which the mesh's arrays belong.
  virtual Location on_source(const Location& location) const { return location; }

  /// Null for the one that the ambient space induces. geometry/metric.h measures with it.
  virtual const Metric* metric() const { return nullptr; }
  /// The same manifold without that.
  virtual const Manifold& shape() const { return *this; }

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
  /// In the ambient space, and in the metric. They are measured when first asked for.
  const Extent& extent() const;
  virtual const Extent& intrinsic_extent() const { return extent(); }

 private:
  Complex roots_;
  Topology topology_;
  int ambient_dimension_;
  mutable std::optional<Extent> extent_;
};

/// The samples that narrow features of a coefficient are looked for with. They take about as long
/// as the quickest solve in that dimension.
constexpr int fine_samples(int dimension) { return dimension == 1 ? 1 << 14 : 1 << 16; }
/// Point i of a sequence that fills the reference cell evenly, and shares no symmetry of a user's
/// formula.
Reference sample_in(CellKind kind, int i);
/// Locations spread over a manifold: some hundreds along a curve, else some thousands, and at least
/// one in each root.
std::vector<Location> samples_over(const Manifold& manifold, bool finely = false);
/// About so many.
std::vector<Location> spread_over(const Manifold& manifold, int count);
/// The same points on its source.
std::vector<Location> on_source(const Manifold& manifold, std::vector<Location> locations);

/// Their positions, as rows.
Matrix positions_of(const Manifold& manifold, const std::vector<Location>& locations);
}  // namespace sigfem
