#pragma once

#include <functional>

#include "evolution/pass.h"

namespace sigfem {

/// The meshes on which one method solves a problem, or the part of one that it is given.
struct Plan {
  /// The user's, with what the method must have otherwise.
  SolverOptions options;
  Ladder ladder;
  std::function<PassRequest(const Rung&)> request_at;
  /// The least share of its peak at which the heat kernel is divided by.
  double faintest = 1;
};

/// For rising times that share a series.
Plan plan_motion(const Problem& problem, const SolverOptions& options);
/// The pass that gives motion its fields, if those for the points covered only their surroundings.
PassRequest request_for_fields(const Manifold& manifold, int degree);

/// `distances` are those of the points from the end point, roughly.
Plan plan_heat_kernel(const Problem& problem, const SolverOptions& options,
                      const Vector& distances);
Plan plan_short_lifetime(const Problem& problem, SolverOptions options, const Vector& distances);

}  // namespace sigfem
