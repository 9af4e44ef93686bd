#pragma once

#include "model/problem.h"

namespace sigfem {

/// A clock is an axis of a box with no diffusion and a constant drift. Where it reaches its wall,
/// the solution has a kink in time, and a series in time converges slowly well before that.
///
/// So if a clock gets there soon after the last time, or just then, this is the same problem in a
/// longer box. The coefficients go on smoothly, from their values within the given one.
Problem with_room_for_clocks(Problem problem);

}  // namespace sigfem
