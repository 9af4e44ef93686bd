#pragma once

#include "methods/method.h"

namespace sigfem {

/// Motion that stops at a boundary, with the chance that it has not by each time. A killing rate
/// does not count.
extern const Method stopped_motion_method;

/// Gives the solution of a problem that this method takes those chances. Collective.
void add_survival(Solution& solution, const Problem& problem, const Context& context);

}  // namespace sigfem
