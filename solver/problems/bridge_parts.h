#pragma once

#include <functional>
#include <vector>

#include "adaptivity/solution.h"
#include "model/pace.h"
#include "model/problem.h"

namespace sigfem {

/// Some times and points of a bridge problem that one method takes on the same meshes.
struct BridgePart {
  std::vector<int> times, points;
  /// Those of the points from the end point, roughly.
  Vector distances;
  /// Whether the method is that for short lifetimes, and not the heat kernel.
  bool is_short;
};

/// Deals out the times and points of a bridge problem between the two methods, by their d²/2t.
class BridgeParts {
 public:
  /// The heat kernel takes what suits it best, the short method what it can of the rest, and then
  /// the heat kernel again.
  enum class Round { kernel, short_lifetime, kernel_again };
  using IsOpen = std::function<bool(int time, int point)>;

  BridgeParts(const Problem& problem, const SolverOptions& options);

  /// The parts of a round, among the times and points that are still open.
  std::vector<BridgePart> of(Round round, const IsOpen& is_open) const;
  /// The parts there are if no method fails.
  std::vector<BridgePart> first_choices() const;

  Problem problem_of(const BridgePart& part) const {
    return problem_.at_times(part.times).at_points(part.points);
  }
  /// Whether the other method would take all of the part too.
  bool suits_both(const BridgePart& part) const;

 private:
  double exponent(int time, int point) const;
  bool suits(Round round, int time, int point) const;
  Vector distances_of(const std::vector<int>& points) const;

  const Problem& problem_;
  const SolverOptions& options_;
  Pace pace_;
  Vector distances_;
};

}  // namespace sigfem
