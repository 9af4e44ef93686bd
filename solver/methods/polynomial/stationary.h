#pragma once

#include "methods/polynomial/moment_equations.h"

namespace sigfem {

/// Replaces the moments of level 0 at some start by those of the stationary law, which the
/// generator leaves as they are. It must have no killing rate. If only some `axes` move, the others
/// are held at the centre. Returns the lowest degree of which the law has no moments, or 0 if it
/// has them all.
[[nodiscard]] int make_stationary(const MomentEquations& equations, const MomentLayout& layout,
                                  bool is_compact, double* moments,
                                  const std::vector<bool>& axes = {});

}  // namespace sigfem
