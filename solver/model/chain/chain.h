#pragma once

#include <optional>
#include <utility>

#include "geometry/graph.h"
#include "model/alphabet.h"

namespace sigfem {

/// A Markov chain, and what its letters gain along its paths. A jump is one straight step of the
/// letters, and between jumps only their parts with dt go on.
struct JumpProcess {
  int states() const { return static_cast<int>(jumps.size()); }
  /// For one letter after another, what it gains in each jump from a state.
  void write_increments(int state, double* out) const;
  /// State i of the result is state order[i] of this.
  JumpProcess renumbered(const std::vector<int>& order) const;

  Jumps jumps;
  Alphabet alphabet;
  /// If the letters are differentials of functions, those at each state. Otherwise all that
  /// `write_increments` writes.
  Matrix potentials = {};
  std::vector<Vector> increments = {};
  /// The coefficients of dt at each state; no rows if there are none.
  Matrix clocks = {};
};

/// What a problem asks at each state, beside the letters.
struct StateWeights {
  Vector killing, payoff;
  /// Where paths stop: they make no jump, are not killed, and their time stands still.
  std::vector<bool> stops;
};

/// A problem on one graph, with no formula left in it.
struct Chain : JumpProcess, StateWeights {
  /// States with their weights, which add up to 1.
  using Mixture = std::vector<std::pair<int, double>>;

  /// Whether nothing more happens to a path at a state.
  bool rests_at(int state) const;
  /// The states from which every path goes on for ever, and is not killed; and those from which
  /// some do.
  std::vector<bool> traps() const;
  std::vector<bool> endless_states() const;

  std::vector<Mixture> starts = {};
  /// Where bridges end.
  std::optional<int> end = std::nullopt;
};

}  // namespace sigfem
