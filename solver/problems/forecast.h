#pragma once

#include <string>
#include <vector>

#include "adaptivity/mesh_sequence.h"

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

/// For each sequence that `solve` starts with or, where there are many, for an even sample of them.
/// A bridge that one method fails may then go to the other, which is not foreseen.
std::vector<Forecast> forecast(const Problem& problem, const Context& context);

}  // namespace sigfem
