#pragma once

#include <queue>

#include "support/vectors.h"

namespace sigfem {

/// Dijkstra's distances to the nodes of a graph from a source, which counts as node −1.
///
/// edges_from(node, reach) calls reach(other, length) for each edge that leaves a node. That
/// returns whether the edge ends the shortest path so far.
template <typename Edges>
Vector shortest_paths(int nodes, const Edges& edges_from) {
  Vector distances(nodes, infinity);
  using Reached = std::pair<double, int>;
  std::priority_queue<Reached, std::vector<Reached>, std::greater<>> front;
  for (front.emplace(0, -1); !front.empty();) {
    const Reached last = front.top();
    front.pop();
    if (last.second >= 0 && last.first > distances[last.second]) continue;
    edges_from(last.second, [&](int other, double length) {
      const bool is_shorter = last.first + length < distances[other];
      if (is_shorter) front.emplace(distances[other] = last.first + length, other);
      return is_shorter;
    });
  }
  return distances;
}

}  // namespace sigfem
