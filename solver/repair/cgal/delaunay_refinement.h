#pragma once

#include <array>
#include <functional>
#include <vector>

#include "support/vectors.h"

namespace sigfem {

struct Triangulation {
  std::vector<Vector> vertices;
  std::vector<std::array<int, 3>> triangles;
};

/// The restricted Delaunay triangulation of the surface f = 0, by CGAL's Mesh_3. It has the seeds,
/// which lie on the surface, and what more it takes to leave no small angle and no triangle with
/// more than this circumradius. The surface lies within the unit ball, beyond which f is positive.
Triangulation refine_delaunay(const std::function<double(const double*)>& f,
                              const std::vector<Vector>& seeds, double largest_radius);

}  // namespace sigfem
