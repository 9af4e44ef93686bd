#pragma once

#include <functional>

#include "system/goal.h"
#include "words/sweep.h"

namespace sigfem {

/// Integrates a system whose matrices depend on the time, backwards from the one time of the goal.
///
/// Implicit Euler steps, each with its own factor, are run ever more finely, and extrapolated to
/// the step 0 (Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.9). That
/// damps rough data as the equation does, and has any order. The error is the last change.
struct StepScheme {
  /// About that of a run.
  WorkEstimate effort() const;

  /// Collective.
  SystemValues solve(const std::function<System(double time)>& system_at,
                     const Schedule& schedule) const;

  Goal goal;
  /// The rising ends of the pieces on which the matrices are smooth in time. Each gets as many
  /// steps.
  Vector ends;
  /// The relative error that the steps may leave.
  double allowed;
};

}  // namespace sigfem
