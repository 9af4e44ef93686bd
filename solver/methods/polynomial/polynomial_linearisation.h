#pragma once

#include "methods/method.h"

namespace sigfem {

/// For the values of a polynomial problem from these starts, at this refinement of the steps. Each
/// derivative solves the equations of the moments with their own derivatives beside them, and so a
/// gradient takes one such solve for each constant.
std::shared_ptr<Linearisation> linearise_moments(const Problem& problem, std::vector<Vector> starts,
                                                 Table values, int refinement);

/// Whether a problem in a box stays polynomial as its constants change.
bool stays_polynomial(const Problem& problem);

}  // namespace sigfem
