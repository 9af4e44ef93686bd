#pragma once

#include <optional>
#include <string>

#include "geometry/graph.h"
#include "geometry/mesh_array.h"
#include "geometry/principal_axes.h"

namespace sigfem {

/// Points with no cells, on which paths are those of a Markov chain: the user's graph, or a cloud
/// that samples a manifold.
struct PointSet {
  int ambient_dimension() const { return given.columns(); }
  const Graph& finest() const { return samples.front(); }

  /// As the user has them. A row is NaN if the point is not finite.
  Matrix given;
  PrincipalAxes principal;
  /// The graph; or the points of a cloud that are used, and then ever fewer of them, each with the
  /// jumps of Brownian motion.
  std::vector<Graph> samples;

  struct Cloud {
    int dimension;
    /// The ratio of the spacings of one sample and the one before.
    double coarsening;
    /// The radius within which the points were smoothed, and the scatter that is left to each.
    double smoothing, scatter;
    /// If the points show no such dimension, the share of their local variance that it leaves out.
    double misfit;
    int strays, near_copies;
  };
  std::optional<Cloud> cloud;

  std::vector<MeshArray> arrays;
  std::vector<std::string> repairs, warnings;
};

}  // namespace sigfem
