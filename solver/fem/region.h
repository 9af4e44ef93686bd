#pragma once

#include <optional>
#include <vector>

#include "fem/cell.h"
#include "support/box_tree.h"

namespace sigfem {

/// Ambient balls round some points, which hold all of a manifold that is within a length of those
/// along it.
class Region {
 public:
  /// The whole manifold.
  Region() = default;
  Region(const Manifold& manifold, std::vector<Vector> centres, double length);

  bool is_everything() const { return !tree_; }
  bool meets(const Manifold& manifold, const Cell& cell) const;

 private:
  std::vector<Vector> centres_;
  Vector radii_;
  std::optional<BoxTree> tree_;
};

}  // namespace sigfem
