#pragma once

#include "model/chain/chain.h"
#include "model/problem.h"
#include "repair/cgal/nearest_points.h"

namespace sigfem {

/// A point of the manifold that a cloud samples.
struct Site {
  /// That which is nearest to x.
  Site(const NearestPoints& sample, const Vector& x, int dimension);

  Vector position;
  /// The nearest of the sample's points, and those whose values give a function's value here.
  int nearest;
  Chain::Mixture stencil;
};

/// A graph, and the states that stand for some positions.
struct GraphWithStates {
  std::shared_ptr<const Graph> graph;
  std::vector<int> states;
};

/// One sample of a problem's cloud, with the jumps of its process. The positions join it, as its
/// last states unless it has them already. Refuses a drift that the finest cannot resolve.
GraphWithStates sample_for(const Problem& problem, std::size_t sample,
                           const std::vector<Vector>& positions);

}  // namespace sigfem
