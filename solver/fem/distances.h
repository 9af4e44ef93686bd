#pragma once

#include <vector>

#include "fem/space.h"

namespace sigfem {

/// The length of the shortest chain of chords, each within one cell, from `source` to each node.
/// It is a few per cent above the geodesic distance, and infinite where no chain leads. No
/// node may hang.
Vector chain_lengths(const Space& space, const Location& source);

/// Such lengths to some points, on meshes as fine as the nearest of them need.
Vector rough_distances(const Manifold& manifold, const Location& source,
                       const std::vector<Location>& points);

}  // namespace sigfem
