#pragma once

#include "model/coefficients.h"
#include "support/box_tree.h"
#include "support/vectors.h"

namespace sigfem {

/// The border of a target, for the chance that a path has touched it between two steps.
class TargetBorder {
 public:
  /// Each row has the two ends of a segment, and a point within the target behind it.
  explicit TargetBorder(Matrix segments);

  /// The distance from x, and the nearest point. Beyond `reach` it gives that, and no point.
  double distance_from(const Vector& x, double reach, Vector& nearest) const;

  /// Moves a point within `reach` of the border just so far inwards that the target's condition
  /// holds. A payoff may jump there.
  void move_inside(Vector& x, double reach, const Coefficients& condition) const;

 private:
  /// The same, and the nearest segment, or −1.
  std::pair<double, int> nearest_segment(const Vector& x, double reach, Vector& nearest) const;

  Matrix segments_;
  BoxTree tree_;
};

}  // namespace sigfem
