#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "geometry/manifold.h"
#include "geometry/mesh_array.h"

namespace sigfem {

/// The curve or surface of a mesh file, as it stands: straight cells, or quadratic ones.
class Polyhedron : public Manifold {
 public:
  /// With straight cells.
  Polyhedron(Complex roots, Matrix vertices)
      : Manifold(std::move(roots), vertices.columns()), vertices_(std::move(vertices)) {}

  int edges_of_a_root() const { return dimension() == 1 ? 1 : 3; }
  /// Makes an edge of a root the parabola through this point, and returns where that then lies.
  Location bend(int root, int edge, const double* middle);

  void embed(const Location& location, double* x) const override;
  bool is_smooth() const override { return false; }
  bool is_flat() const override { return bulges_.empty(); }

  /// What became of the file or the arrays that it was made from.
  struct Source {
    /// Where each of their vertices lies, in their order; root −1 if no cell uses it.
    std::vector<Location> vertices;
    /// The positions of those.
    std::map<int, Vector> unused_vertices;
    std::vector<std::string> repairs, warnings;

    /// If they had no cells.
    struct Cloud {
      /// The radius within which the points were smoothed; 0 if they were not.
      double smoothing;
      /// The surface of a part of the points; null if they give none.
      std::shared_ptr<const Polyhedron> thinned;
      /// The error that the sampling leaves, over the change from that surface to this one.
      double error_over_change;
      /// The standard deviation across the surface that noise has left to each point.
      double scatter = 0;
    };
    std::optional<Cloud> cloud = std::nullopt;

    std::vector<MeshArray> arrays = {};
    /// Which of their cells each root is a part of, and how many they have.
    std::vector<std::size_t> cells = {};
    std::size_t cell_count = 0;
    /// The vertices of the roots that were split from others, with those.
    std::map<int, int> split_vertices = {};
  } source;

 private:
  Matrix vertices_;
  /// For each cell and edge, how far the edge's middle lies from that of its chord.
  Vector bulges_;
};

/// Empty for a smooth shape.
const Polyhedron::Source& source_of(const Manifold& manifold);

/// The vertex of the roots at a location, if it is exactly at one.
std::optional<int> vertex_at(const Manifold& manifold, const Location& at);

/// For each vertex of a surface, the λ of the r^λ that solutions have there: 2π over its angles, or
/// π over them on the boundary. They are smooth if that is a whole number.
Vector singular_exponents(const Manifold& manifold);

}  // namespace sigfem
