#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "model/names.h"
#include "support/communicator.h"
#include "support/observer.h"

namespace sigfem {

/// How to solve. Whatever is not set, the solver chooses.
struct SolverOptions {
  std::optional<int> refinements, degree;
  /// The highest level whose words are wanted as fields; 0 for no fields.
  std::optional<int> field_depth;
  /// Whether the levels above that still get their norms as fields.
  bool all_norms = false;
  /// With refinement, the share of the tolerance that time integration may take. Its errors blur
  /// the differences between meshes.
  double time_share = 0.1;
  /// Whether words that are wanted at points only may be split, where that is faster.
  bool may_split = true;
  /// Whether the series in time may be that of a derivative. A checkpoint of version 0.2.0 or
  /// earlier holds the plain one.
  bool may_differentiate = true;
  BridgeMethod bridge_method = BridgeMethod::automatic;
  /// Whether a distance is found a second time, from longer lifetimes.
  bool may_extrapolate = true;
  /// Whether a solution is to keep what its derivatives need.
  bool linearises = false;

  Parallelism parallelism = Parallelism::automatic;
  MeshSolver mesh_solver = MeshSolver::automatic;
  /// Of each rank.
  int threads = 1;
  /// Bytes for each rank.
  double memory = 4e9;
  /// Refinement stops short of this many unknowns.
  double most_unknowns = 2e6;

  bool wants_fields() const { return field_depth != 0; }
};

class Workspace;

/// What every part of a solve is given beside its problem.
struct Context {
  /// For work beside the user's problem, which has no fields and keeps nothing.
  Context aside(Observer& other) const {
    Context inner{options, world, other};
    inner.options.field_depth = 0;
    inner.options.linearises = false;
    return inner;
  }
  SolverOptions options;
  Communicator world;
  Observer& observer;
  /// None if nothing is to be kept for later questions.
  Workspace* workspace = nullptr;
};

/// Thrown, on every rank alike, by work that exceeds a limit. It says which.
class TooLarge : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The limit is the method's own, and no memory would lift it.
class OutOfReach : public TooLarge {
 public:
  using TooLarge::TooLarge;
};

}  // namespace sigfem
