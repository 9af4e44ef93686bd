#include "repair/cgal/advancing_front.h"

#include <CGAL/Advancing_front_surface_reconstruction.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <algorithm>

namespace sigfem {

namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Site = Kernel::Point_3;

std::vector<Site> sites_of(const Matrix& points) {
  std::vector<Site> sites;
  sites.reserve(points.rows() + 1);
  for (int i = 0; i < points.rows(); ++i)
    sites.emplace_back(points[i][0], points[i][1], points[i][2]);
  return sites;
}

/// The front takes the triangle of the smallest Delaunay sphere first, as it does by default.
struct Priority {
  template <typename Front, typename Cell>
  double operator()(const Front& front, Cell& cell, const int& facet) const {
    for (int k = 1; k <= 3; ++k) {
      const auto a = cell->vertex((facet + k) % 4), b = cell->vertex((facet + k % 3 + 1) % 4);
      const auto [i, j] = std::minmax(a->id(), b->id());
      if (j >= longest_edges->size() || CGAL::squared_distance(a->point(), b->point()) >
                                            (*longest_edges)[i] * (*longest_edges)[j])
        return front.infinity();
    }
    return front.smallest_radius_delaunay_sphere(cell, facet);
  }

  const Vector* longest_edges;
};

}  // namespace

std::vector<std::array<int, 3>> advancing_front(const Matrix& points, const Vector& longest_edges) {
  std::vector<Site> sites = sites_of(points);
  // A cloud in a plane has no tetrahedra, until it gets this point, which no triangle may take.
  const CGAL::Bbox_3 box = CGAL::bbox_3(sites.begin(), sites.end());
  const double far = 10 * std::hypot(box.x_span(), box.y_span(), box.z_span());
  sites.push_back(sites[0] + far * Kernel::Vector_3(0.31, 0.53, 0.79));
  std::vector<std::array<std::size_t, 3>> found;
  CGAL::advancing_front_surface_reconstruction(sites.begin(), sites.end(),
                                               std::back_inserter(found), Priority{&longest_edges});
  // In an order that does not depend on addresses, so that all ranks agree on it.
  std::vector<std::array<int, 3>> triangles;
  for (auto corners : found) {
    std::sort(corners.begin(), corners.end());
    if (corners[2] + 1 < sites.size())
      triangles.push_back({int(corners[0]), int(corners[1]), int(corners[2])});
  }
  std::sort(triangles.begin(), triangles.end());
  return triangles;
}

}  // namespace sigfem
