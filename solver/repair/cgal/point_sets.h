#pragma once

#include <array>
#include <functional>
#include <vector>

#include "support/vectors.h"

// CGAL's algorithms on points of R³, which are the rows of a matrix.

namespace sigfem {

/// For each point, the distance to the furthest of so many nearest others.
Vector neighbour_radii(const Matrix& points, int neighbours);

/// Shows each point's number with those within its radius, as their offsets from it.
void for_each_ball(
    const Matrix& points, const Vector& radii,
    const std::function<void(int, const std::vector<std::array<double, 3>>&)>& visit);

/// Delaunay triangles that form a manifold, by the advancing front of Cohen-Steiner and Da
/// (Visual Comput. 20, 2004). No edge is longer than the geometric mean of what its ends allow.
std::vector<std::array<int, 3>> advancing_front(const Matrix& points, const Vector& longest_edges);

}  // namespace sigfem
