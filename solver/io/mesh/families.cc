#include "io/mesh/families.h"

namespace sigfem {

std::size_t Family::complete_nodes(int order) const {
  const std::size_t n = order + 1, triangle = n * (n + 1) / 2;
  switch (shape) {
    case Soup::Shape::polyline:
      return n;
    case Soup::Shape::polygon:
      return corners == 3 ? triangle : n * n;
    case Soup::Shape::tetrahedron:
      return triangle * (n + 2) / 3;
    case Soup::Shape::hexahedron:
      return n * n * n;
    case Soup::Shape::wedge:
      return triangle * n;
    default:
      return triangle * (2 * n + 1) / 3;
  }
}

void Family::add_to(Soup& soup, std::vector<long long> nodes, int order, std::size_t place,
                    bool is_bezier) const {
  if (order > 1)
    return soup.add_piece(shape, nodes, place, {&edges, corners, order - 1, is_bezier});
  nodes.resize(corners);
  soup.add_piece(shape, nodes, place);
}

}  // namespace sigfem
