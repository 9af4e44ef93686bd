#pragma once

#include <functional>
#include <map>
#include <vector>

#include "methods/method.h"
#include "model/problem.h"
#include "scales/process_scales.h"

namespace sigfem {

/// Some times and points of a bridge problem that one method takes on the same meshes.
struct BridgePart : Method::Part {
  const Method* method;
  std::string name;
};

/// Deals out the times and points of a bridge problem among the methods, by their q = d²/2t.
class BridgeParts {
 public:
  /// Each time and point goes first to the method that suits it best, and to the next ones while
  /// its value is not reliable. The last resort is for those that have no value at all.
  static constexpr int last_resort = 3;
  using IsOpen = std::function<bool(int time, int point)>;

  BridgeParts(const Problem& problem, const SolverOptions& options);

  /// The parts of a round, from 0 to the last resort, among the times and points that are still
  /// open.
  std::vector<BridgePart> of(int round, const IsOpen& is_open) const;

  Problem problem_of(const BridgePart& part) const {
    return problem_.at_times(part.times).at_points(part.points);
  }
  /// Whether another method, which may need less room, would take all of the part too.
  bool has_second_choice(const BridgePart& part) const;

 private:
  double exponent(int time, int point) const;
  std::vector<BridgeMethod> choices(double q) const;
  std::optional<BridgeMethod> choice(int round, int time, int point) const;

  /// With its distances.
  Problem problem_;
  const SolverOptions& options_;
  ProcessScales typical_;
  /// By point.
  Vector diffusivities_;
  /// By the names that users choose them by.
  std::map<BridgeMethod, Method> methods_;
};

}  // namespace sigfem
