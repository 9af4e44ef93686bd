#pragma once

#include <optional>
#include <vector>

#include "support/vectors.h"

namespace sigfem {

struct Jump {
  int to;
  double rate;
};
/// By the state that they leave. In a Graph each list is in the order of the states that it
/// reaches.
using Jumps = std::vector<std::vector<Jump>>;

double total_rate(const std::vector<Jump>& jumps);
std::size_t count_of(const Jumps& jumps);
Jumps reversed(const Jumps& jumps);
/// The states that some jumps, or none, lead to from those that are marked.
std::vector<bool> reached_from(const Jumps& jumps, std::vector<bool> marked);
/// There is one if the chain has a single stationary law.
std::optional<int> state_that_all_reach(const Jumps& jumps);
/// Of the states that jumps in either direction join.
int count_components(const Jumps& jumps);

/// A Markov chain whose states are points of R^N.
struct Graph {
  int states() const { return positions.rows(); }

  Matrix positions;
  /// Which of the user's points each state is, or is nearest to.
  std::vector<int> numbers;
  Jumps jumps = {};
  /// The states at which a boundary stops paths, if it does.
  std::vector<bool> is_on_boundary = {};
  /// What each state stands for: 1, or its part of the volume of a cloud.
  Vector volumes = {};
};

/// The pieces of its boundary. Two of its states belong to one if a third jumps to both.
int count_boundaries(const Graph& graph);

}  // namespace sigfem
