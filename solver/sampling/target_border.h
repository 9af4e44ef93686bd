#pragma once

#include "support/box_tree.h"
#include "support/vectors.h"

namespace sigfem {

/// The border of a target, for the chance that a path has touched it between two steps.
class TargetBorder {
 public:
  /// Each row has the two ends of a segment.
  explicit TargetBorder(Matrix segments);

  /// The distance from x, and the nearest point. Beyond `reach` it gives that, and no point.
  double distance_from(const Vector& x, double reach, Vector& nearest) const;

 private:
  Matrix segments_;
  BoxTree tree_;
};

}  // namespace sigfem
