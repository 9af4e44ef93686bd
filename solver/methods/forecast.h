#pragma once

#include <string>
#include <vector>

#include "methods/mesh/plan.h"

namespace sigfem {

/// The first passes of one sequence of refinements, foreseen without solving.
struct Forecast {
  struct Pass {
    ForeseenMesh mesh;
    double unknowns;
    Layout layout;
  };

  /// The method and the times.
  std::string title;
  std::vector<Pass> passes;
  /// How many of the passes must fit in memory for the problem to be solved.
  std::size_t indispensable;
  /// If the meshes after these depend on the solution: some of the sizes that they may grow to.
  std::vector<Pass> growth;
  bool is_adaptive;
};

/// Follows the plan of a method, whose passes count from 0.
Forecast foresee(const std::string& method, const Problem& problem, const Plan& plan,
                 const std::function<WorkEstimate(int pass)>& effort_of);

}  // namespace sigfem
