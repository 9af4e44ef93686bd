#include "fem/distances.h"

#include <algorithm>
#include <cmath>

#include "fem/cell_pattern.h"
#include "geometry/metric.h"
#include "support/limits.h"
#include "support/shortest_paths.h"

namespace sigfem {
namespace {

/// The chains to points that need be no nodes.
Vector chains_to(const Space& space, const Location& source, const std::vector<Location>& points) {
  const Manifold& manifold = space.mesh().manifold();
  const Vector to_nodes = chain_lengths(space, source);
  const int source_cell = space.mesh().find(source).value().cell;
  const std::vector<std::optional<CellPoint>> places = space.mesh().find(points);
  Vector lengths(points.size(), infinity);
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::optional<CellPoint>& place = places[i];
    if (!place) continue;
    const Vector x = manifold.position(points[i]);
    if (place->cell == source_cell) lengths[i] = chord(manifold, x, manifold.position(source));
    for (int k = 0; k < space.element(place->cell).size; ++k) {
      const int node = space.cell_nodes(place->cell)[k];
      lengths[i] =
          std::min(lengths[i], to_nodes[node] + chord(manifold, space.positions().row(node), x));
    }
  }
  return lengths;
}

}  // namespace

Vector chain_lengths(const Space& space, const Location& source) {
  const CellPattern neighbours(space, dimension_of(space.mesh().kind()));
  const Manifold& manifold = space.mesh().manifold();
  const Vector start = manifold.position(source);
  const Chords length(manifold, space.positions());
  return shortest_paths(space.nodes(), [&](int node, const auto& reach) {
    if (node < 0)
      for (const auto& entry : space.probe(source))
        reach(entry.first, chord(manifold, space.positions().row(entry.first), start));
    else
      for (int k = neighbours.row_starts[node]; k < neighbours.row_starts[node + 1]; ++k)
        reach(neighbours.columns[k], length(neighbours.columns[k], node));
  });
}

Vector rough_distances(const Manifold& manifold, const Location& source,
                       const std::vector<Location>& points) {
  const Extent& extent = manifold.intrinsic_extent();
  const Vector y = manifold.position(source);
  const double cells_across = manifold.dimension() == 3 ? 4 : 16;
  Vector lengths(points.size(), infinity);
  Region region;
  for (int halvings = std::max(
           0, int(std::ceil(std::log2(cells_across * extent.root_size / extent.diameter))));
       halvings <= limits::refinements; halvings += 2) {
    const Vector chains =
        chains_to(Space(uniform_mesh(manifold, 2, halvings, region).value()), source, points);
    // A chain of few cells may be a detour, so look again at those from nearer.
    double radius = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      lengths[i] = std::min(lengths[i], chains[i]);
      const bool is_straight = manifold.metric() == nullptr &&
                               lengths[i] <= 1.1 * distance(y, manifold.position(points[i]));
      if (!is_straight && lengths[i] < std::ldexp(2 * extent.root_size, -halvings))
        radius = std::max(radius, lengths[i]);
    }
    if (radius == 0) break;
    region = {manifold, {y}, radius};
  }
  return lengths;
}

}  // namespace sigfem
