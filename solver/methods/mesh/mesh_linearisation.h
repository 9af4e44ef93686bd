#pragma once

#include "methods/method.h"

namespace sigfem {

/// If the options ask for that, lets the result of `refine_to_tolerance` be differentiated on its
/// last mesh.
void linearise_last_pass(Solution& solution, const Problem& problem, const SolverOptions& options);

}  // namespace sigfem
