#pragma once

#include "model/problem.h"

// The weights of a problem on a mesh, its random start, and a boundary that stops in part. Each
// setter refuses what does not suit the manifold.

namespace sigfem {

void set_killing_rate(Problem& problem, const Coefficients& rate);
void set_payoff(Problem& problem, const Coefficients& payoff);
void set_start_density(Problem& problem, const Coefficients& density);
void set_target(Problem& problem, const Coefficients& condition);
/// The boundary must stop, and the process be set.
void set_stops_where(Problem& problem, const Coefficients& condition);
void set_stationary_start(Problem& problem);

/// What the condition `stops_where` does on a facet of the boundary.
struct WallFacet {
  int root;
  /// The share of it that stops.
  double stopping_share;
  /// Points of the lesser of its two parts, and about how wide that is.
  std::vector<Vector> lesser_part;
  double width;
};
std::vector<WallFacet> wall_facets(const Problem& problem);

}  // namespace sigfem
