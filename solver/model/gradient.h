#pragma once

#include <optional>

#include "model/coefficients.h"
#include "support/rules.h"

namespace sigfem {

/// The V of a drift whose tangent part is −∇V, found by integrating the drift along the manifold.
class DriftPotential {
 public:
  /// On the differences in V, within a root and in all.
  struct Limits {
    double in_a_root = infinity, in_all = infinity;
  };

  /// Nothing if the drift does work round some loop, or if V is beyond the limits.
  static std::optional<DriftPotential> find(const Coefficients& drift, const Manifold& manifold,
                                            double top_speed, const Limits& limits);

  /// V at each location, on the manifold that it was found on. It is at least 0 at the vertices.
  Vector at(const Manifold& manifold, const std::vector<Location>& locations) const;
  /// The largest difference between two vertices.
  double range() const { return range_; }

 private:
  /// A line that is straight in a root's coordinates.
  struct Segment {
    Location from;
    Reference to;
  };
  DriftPotential(Coefficients drift, int gauss_points);
  /// −∫ b·dx along each.
  Vector rises(const Manifold& manifold, const std::vector<Segment>& segments) const;
  /// Returns whether all ways to a point agree to within `slack`, and V is within the limits.
  bool integrate(const Manifold& manifold, double slack, const Limits& limits);

  Coefficients drift_;
  Rule rule_;
  Vector at_vertices_;
  double range_ = 0;
};

}  // namespace sigfem
