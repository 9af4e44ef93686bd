#pragma once

#include <functional>

#include "geometry/manifold.h"

namespace sigfem {

struct Minimum {
  Location location;
  double value;
};

/// Where a function on the manifold is least: a sample of every root, then a descent from the
/// lowest samples. It finds zeros and poles that lie between the samples.
Minimum find_minimum(const Manifold& manifold, const std::function<double(const Location&)>& f);

/// Finds nearest points of a manifold.
class Projector {
 public:
  explicit Projector(const Manifold& manifold);

  /// The nearest point to x, and its distance.
  Minimum nearest(const Vector& x) const;
  /// The same for many, without a look at every root for each.
  std::vector<Location> nearest(const std::vector<Vector>& all) const;

 private:
  Minimum nearest_among(const std::vector<int>& roots, const Vector& x) const;
  Minimum nearest_in_root(int root, const Vector& x) const;

  const Manifold& manifold_;
  std::vector<Reference> samples_;
  /// A ball round each root.
  Matrix centres_;
  Vector radii_;
};

}  // namespace sigfem
