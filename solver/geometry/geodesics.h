#pragma once

#include <functional>

#include "geometry/manifold.h"

namespace sigfem {

/// A polygon in R^N that is straight along the surface.
struct Geodesic {
  double length;
  std::vector<Vector> corners;
  /// The vertices round which it bends, or the junctions of a curve that it passes.
  int bends;
};

/// Whether the manifold is of straight lines or flat triangles, whose geodesics can be found
/// exactly.
inline bool has_exact_geodesics(const Manifold& manifold) {
  return manifold.is_flat() && manifold.metric() == nullptr &&
         (manifold.kind() == CellKind::triangle || manifold.kind() == CellKind::line);
}

/// Visits each target with the shortest geodesic from it to the source, and then some of those that
/// are longer by at most the share `slack`. A target on another component has none. Gives up, and
/// returns false, before it would hold more bytes than these.
///
/// On a surface this is the propagation of windows by Chen and Han, in the order and with the
/// filter of Xin and Wang (ACM Trans. Graph. 28, 2009). CGAL has it too, but takes no junctions, no
/// surface with one side and no more than three coordinates, and finds no second geodesic.
bool for_each_geodesic(const Manifold& manifold, const Location& source,
                       const std::vector<Location>& targets, double slack, double most_bytes,
                       const std::function<void(int target, const std::vector<Geodesic>&)>& visit);

}  // namespace sigfem
