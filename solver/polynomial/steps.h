#pragma once

#include <functional>

#include "polynomial/moment_equations.h"

namespace sigfem {

/// Takes the moments through one step by Taylor's series, to rounding. Its terms cancel like
/// exp(length × the spectral radius).
void take_taylor_step(const MomentEquations& equations, const MomentLayout& layout, double length,
                      Vector& moments);

/// The same by Radau's collocation, of order 15, which damps what is too fast for the step. The
/// equations are asked for by the share of the step that has passed.
void take_radau_step(
    const std::function<std::shared_ptr<const MomentEquations>(double share)>& equations_at,
    const MomentLayout& layout, double length, Vector& moments);

constexpr int radau_stages = 8;

}  // namespace sigfem
