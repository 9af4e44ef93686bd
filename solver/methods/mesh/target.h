#pragma once

#include "geometry/cut_manifold.h"
#include "methods/method.h"

namespace sigfem {

/// The problem's manifold, cut along the border of its target. Refuses a target that is empty or
/// everything, or that paths with no limit in time could not reach.
std::shared_ptr<const CutManifold> cut_at_target(const Problem& problem,
                                                 const SolverOptions& options);

/// Hands the problem on that manifold to another method.
extern const Method target_method;

}  // namespace sigfem
