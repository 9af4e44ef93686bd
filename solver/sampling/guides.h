#pragma once

#include <vector>

#include "sampling/walk_domain.h"

namespace sigfem {

/// A curve that a bridge is steered along. Any curve gives the right answer, since the weights
/// undo the steering; one near the likely paths keeps the weights even.
struct Guide {
  /// The point a share of the lifetime along.
  void point_at(double share, double* x) const;

  /// Evenly spaced, as rows.
  Matrix points;
  double length = 0;
  /// The share of paths that follow this guide.
  double chance = 1;
};

/// The geodesics from `start` to `end` that a bridge of this lifetime may follow.
std::vector<Guide> find_guides(const Manifold& manifold, const WalkDomain& domain,
                               const Location& start, const Location& end, double lifetime);

}  // namespace sigfem
