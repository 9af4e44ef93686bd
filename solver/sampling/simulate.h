#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "algebra/signatures.h"
#include "model/chain/chain.h"
#include "model/problem.h"
#include "sampling/target_border.h"
#include "support/communicator.h"
#include "support/observer.h"

namespace sigfem {

struct SamplingOptions {
  std::int64_t paths = 100000;
  /// None: extrapolate, with as many steps as keep the bias well below the standard error.
  std::optional<long> steps;
  std::uint64_t seed = 1;
  /// For each time and point.
  std::int64_t kept_paths = 0;
  /// That of the problem's target, if it has one.
  std::shared_ptr<const TargetBorder> target_border = nullptr;
  /// Those of a problem on a graph or a cloud.
  const Chain* chain = nullptr;
  const Graph* graph = nullptr;
};

struct KeptPath {
  std::size_t time, point;
  /// With a row for the start and for the end of each step, which all take as long.
  Matrix nodes;
  double step;
  /// A bridge is steered, and counts with this weight, up to a factor.
  double log_weight;
};

struct Simulation {
  /// Its `errors` are the norms of the standard errors, relative to the levels.
  Signatures signatures;
  Table standard_errors;

  /// For each time and point.
  struct Entry {
    long steps;
    double effective_paths;
    /// By level: the norm of the estimated bias, less its own noise, and that over the norm of
    /// the standard errors.
    Vector bias, bias_ratio;
    bool bias_is_small, has_enough_paths;
    /// For motion that stops: the share that has not, and its standard error.
    double survival = 0, survival_error = 0;
  };
  std::vector<Entry> entries;
  std::vector<KeptPath> paths = {};
  /// Whether all have enough paths and, unless the user chose the steps, a small bias.
  bool converged = true;
};

/// Expected signatures by Monte Carlo, with no finite elements and no PDE. Collective.
Simulation simulate(Problem problem, const SamplingOptions& options, const Communicator& world,
                    Observer& observer);

}  // namespace sigfem
