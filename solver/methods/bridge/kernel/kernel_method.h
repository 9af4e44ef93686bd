#pragma once

#include "methods/method.h"

namespace sigfem {

/// Bridges of ordinary lifetimes: the equation of motion from a unit mass at the end point, by the
/// series in time, divided by its level 0, the heat kernel.
Method kernel_method();

/// Its fields round the end point, for one lifetime. Throws TooLarge. Collective.
Fields fields_near_the_end(Problem problem, Context context);

}  // namespace sigfem
