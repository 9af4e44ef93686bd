#pragma once

#include <vector>

#include "repair/soup.h"

namespace sigfem {

/// The elements of one shape and any order, as a format lists their nodes: the corners, those
/// within each of the `edges`, and then the rest.
struct Family {
  /// Of the Lagrange element, and of the serendipity one that has none but on its edges.
  std::size_t complete_nodes(int order) const;
  std::size_t edge_nodes(int order) const { return corners + edges.size() * (order - 1); }

  void add_to(Soup& soup, std::vector<long long> nodes, int order, std::size_t place,
              bool is_bezier = false) const;

  Soup::Shape shape;
  int corners;
  Soup::Edges edges;
};

/// VTK and Gmsh agree on these.
inline const Family segments{Soup::Shape::polyline, 2, {{0, 1}}},
    triangles{Soup::Shape::polygon, 3, {{0, 1}, {1, 2}, {2, 0}}},
    quadrilaterals{Soup::Shape::polygon, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}};

}  // namespace sigfem
