#pragma once

#include "model/problem.h"
#include "planning/layout.h"

namespace sigfem {

/// A problem on a manifold, as the layers below the methods take it.
struct Compiled {
  explicit Compiled(const Problem& problem);

  Workload workload(const MeshSize& mesh, const WorkEstimate& effort, bool with_fields) const {
    return {{pde, goal}, mesh, effort, with_fields};
  }

  Pde pde;
  Goal goal;
};

/// The bytes that each rank needs for the results alone.
double result_bytes(const Problem& problem);

}  // namespace sigfem
