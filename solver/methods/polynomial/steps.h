#pragma once

#include <functional>

#include "methods/polynomial/stage_solver.h"

namespace sigfem {

/// Takes the moments through one step by Taylor's series, to rounding. Its terms cancel like
/// exp(length × the spectral radius).
void take_taylor_step(const MomentEquations& equations, const MomentLayout& layout, double length,
                      Vector& moments);

/// The equations, by the share of a step that has passed.
using EquationsAt = std::function<std::shared_ptr<const MomentEquations>(double share)>;

/// The same by Radau's collocation, of order 15. It damps what is too fast.
void take_radau_step(const EquationsAt& equations_at, const MomentLayout& layout, double length,
                     Vector& moments);

}  // namespace sigfem
