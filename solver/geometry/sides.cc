#include "geometry/sides.h"

#include <algorithm>

#include "support/eigen.h"

namespace sigfem {
namespace {

/// Entry c is the determinant with axis c above the tangents.
Vector cross_product(const Matrix& tangents) {
  const int n = tangents.columns();
  Dense rows(n, n);
  rows.bottomRows(n - 1) = view(tangents);
  Vector normal(n);
  for (int c = 0; c < n; ++c) {
    rows.row(0) = Eigen::RowVectorXd::Unit(n, c);
    normal[c] = determinant(rows);
  }
  return normal;
}

/// ±1 for each root, such that neighbours have the same handedness wherever that can be.
Vector handedness(const Manifold& manifold) {
  const Complex& roots = manifold.roots();
  Vector signs(roots.cells());
  for (int seed = 0; seed < roots.cells(); ++seed) {
    if (signs[seed] != 0) continue;
    signs[seed] = manifold.is_mirrored(seed) ? -1 : 1;
    if (roots.kind != CellKind::triangle) continue;
    std::vector<int> reached{seed};
    for (std::size_t i = 0; i < reached.size(); ++i)
      for (int facet = 0; facet < 3; ++facet) {
        const int cell = reached[i], next = manifold.topology().neighbour(cell, facet);
        if (next < 0 || signs[next] != 0) continue;
        // Triangles that agree run along their edge in opposite directions.
        const int *ours = roots.cell(cell), *theirs = roots.cell(next);
        const auto start = std::find(theirs, theirs + 3, ours[(facet + 1) % 3]) - theirs;
        signs[next] = theirs[(start + 1) % 3] == ours[(facet + 2) % 3] ? -signs[cell] : signs[cell];
        reached.push_back(next);
      }
  }
  return signs;
}

}  // namespace

Sides::Sides(const Manifold& manifold) : manifold_(manifold), signs_(handedness(manifold)) {
  const Topology& topology = manifold.topology();
  const int roots = manifold.roots().cells();
  std::vector<Vector> centroids(topology.components(), Vector(manifold.ambient_dimension()));
  Vector counts(centroids.size()), volumes = counts;
  const auto middle = [&](int root) { return Location{root, centre_of(manifold.kind())}; };
  for (int root = 0; root < roots; ++root) {
    Vector& centroid = centroids[topology.component_of(root)];
    add(centroid, 1 / ++counts[topology.component_of(root)],
        difference(manifold.position(middle(root)), centroid));
  }
  for (int root = 0; root < roots; ++root)
    volumes[topology.component_of(root)] +=
        dot(at(middle(root)),
            difference(manifold.position(middle(root)), centroids[topology.component_of(root)]));
  for (int root = 0; root < roots; ++root)
    if (volumes[topology.component_of(root)] > 0) signs_[root] *= -1;
}

Vector Sides::at(const Location& location) const {
  return scaled(signs_[location.root], cross_product(manifold_.tangents(location)));
}

}  // namespace sigfem
