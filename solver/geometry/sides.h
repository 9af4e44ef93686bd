#pragma once

#include "geometry/manifold.h"

namespace sigfem {

/// One side of a hypersurface, chosen alike all over each component that has two: the inside, if it
/// is closed, and otherwise the side on which its centroid mostly lies.
class Sides {
 public:
  explicit Sides(const Manifold& manifold);

  /// A normal of the root, of any length, on that side.
  Vector at(const Location& location) const;

 private:
  const Manifold& manifold_;
  Vector signs_;
};

}  // namespace sigfem
