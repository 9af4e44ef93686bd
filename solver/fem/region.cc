#include "fem/region.h"

#include <algorithm>

#include "geometry/metric.h"

namespace sigfem {

Region::Region(const Manifold& manifold, std::vector<Vector> centres, double length)
    : centres_(std::move(centres)), radii_(ambient_radii(manifold, centres_, length)) {
  std::vector<Box> boxes;
  boxes.reserve(centres_.size());
  for (const Vector& x : centres_)
    boxes.push_back(Box::around(x.data(), int(x.size()), radii_[boxes.size()]));
  tree_.emplace(boxes);
}

bool Region::meets(const Manifold& manifold, const Cell& cell) const {
  if (!tree_) return true;
  constexpr double bulge = 1.1;  // a curved cell reaches a little beyond its corners
  const Vector middle = manifold.position(cell.location(centre_of(manifold.kind())));
  const Matrix corners = corners_of(manifold, cell);
  double reach = 0;
  for (int corner = 0; corner < corners.rows(); ++corner)
    reach = std::max(reach, bulge * distance(corners[corner], middle.data(), corners.columns()));
  return tree_->any_of(Box::around(middle.data(), corners.columns(), reach),
                       [&](int i) { return distance(centres_[i], middle) <= radii_[i] + reach; });
}

}  // namespace sigfem
