#pragma once

#include <vector>

#include "sampling/walk_domain.h"

namespace sigfem {

/// A curve that a bridge is steered along. Any curve gives the right answer, since the weights
/// undo the steering; one near the likely paths keeps the weights even.
struct Guide {
  /// The point a share of the lifetime along.
  void point_at(double share, double* x) const;

  /// At even shares of the lifetime, as rows. If there is only the end, the way to it is a
  /// geodesic.
  Matrix points;
  double length = 0;
  /// The share of paths that follow this guide.
  double chance = 1;
};

/// The routes from `start` to `end` that a bridge of this lifetime may follow, by the weight that
/// the domain's process gives them.
std::vector<Guide> find_guides(const WalkDomain& domain, const Location& start, const Location& end,
                               double lifetime);

}  // namespace sigfem
