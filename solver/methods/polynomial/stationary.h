#pragma once

#include "methods/polynomial/moment_equations.h"

namespace sigfem {

/// Replaces the moments of level 0 at some start by those of the stationary law, which the
/// generator leaves as they are. It must have no killing rate. Refuses a law that lacks some of
/// them.
void make_stationary(const MomentEquations& equations, const MomentLayout& layout, bool is_compact,
                     double* moments);

}  // namespace sigfem
