#pragma once

#include <optional>
#include <vector>

#include "fem/cell.h"
#include "support/box_tree.h"

namespace sigfem {

/// The part of a manifold within a distance, through the ambient space, of some points.
/// It holds all that is as near along the manifold.
class Region {
 public:
  /// The whole manifold.
  Region() = default;
  Region(std::vector<Vector> centres, double radius);

  bool is_everything() const { return !tree_; }
  bool meets(const Manifold& manifold, const Cell& cell) const;

 private:
  std::vector<Vector> centres_;
  double radius_ = 0;
  std::optional<BoxTree> tree_;
};

}  // namespace sigfem
