#pragma once

#include <optional>

#include "model/coefficients.h"
#include "support/rules.h"

namespace sigfem {

/// The V of a drift whose tangent part is −∇V, found by integrating the drift along the manifold.
class DriftPotential {
 public:
  /// Nothing if the drift does work round some loop, or if the weight exp(−2V) varies too much for
  /// quadrature to follow.
  static std::optional<DriftPotential> find(const Coefficients& drift, const Manifold& manifold,
                                            double top_speed);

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
  /// Returns whether all ways to a point agree to within `slack`, and no root is too steep.
  bool integrate(const Manifold& manifold, double slack);

  Coefficients drift_;
  Rule rule_;
  Vector at_vertices_;
  double range_ = 0;
};

}  // namespace sigfem
