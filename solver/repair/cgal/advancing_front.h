#pragma once

#include <array>
#include <vector>

#include "support/vectors.h"

namespace sigfem {

/// Delaunay triangles on points of R³ that form a manifold, by the advancing front of Cohen-Steiner
/// and Da (Visual Comput. 20, 2004). No edge is longer than the geometric mean of what its ends
/// allow.
std::vector<std::array<int, 3>> advancing_front(const Matrix& points, const Vector& longest_edges);

}  // namespace sigfem
