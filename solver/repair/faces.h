#pragma once

#include <vector>

#include "repair/soup.h"

namespace sigfem {

/// A polygon or a polyline, of second order at most.
struct Face {
  std::vector<int> corners;
  /// If it is curved: the node in the middle of the edge from each corner to the next, or −1; and
  /// a quadrilateral's centre, if it has one.
  std::vector<int> middles = {};
  int centre = -1;
  std::size_t place = 0, cell = 0;
};

struct Faces {
  /// 1 for polylines, and 2 for polygons.
  int dimension;
  std::vector<Face> all;
};

/// The pieces of the highest dimension, each once; of a volume, its surface. With `weld`, solids
/// hang together wherever their corners coincide. What is lost goes into soup.repairs.
Faces faces_of(Soup& soup, bool weld);

}  // namespace sigfem
