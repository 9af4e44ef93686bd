#pragma once

#include "fitting/model.h"
#include "sampling/tracks.h"

namespace sigfem {

/// The points of a manifold that stand for the nodes of some paths. Nodes that lie within a small
/// share of a step of one another share a site, so that a solve costs no more as the data grow.
struct Sites {
  /// A site is the point nearest to the centroid of its nodes. If those have only two coordinates,
  /// it is both the first and the last point along the hidden axis, which are its two sheets.
  Sites(const Manifold& manifold, const Tracks& paths, const Camera& camera);

  int count() const { return static_cast<int>(sizes.size()); }

  int sheets = 1;
  /// Sheet after sheet.
  std::vector<Location> locations;
  /// Theirs, in the coordinates of the paths.
  Matrix positions;
  /// By site, how many nodes it has.
  Vector sizes;
  /// By node, one path after another: its site, and about how far it is from the manifold.
  std::vector<int> of_node;
  Vector offsets;
};

/// The nearest points of a manifold.
std::vector<Location> nearest_locations(const Manifold& manifold, const std::vector<Vector>& all);

}  // namespace sigfem
