#pragma once

#include "methods/method.h"

namespace sigfem {

/// Solves on each sample of a cloud. The error of a chain falls like the square of the spacing, or
/// like the spacing where paths meet a boundary. If the three samples show the former, the two
/// finest are extrapolated; the changes between them give the error either way. Collective.
Solution solve_at_all_resolutions(const Problem& problem, const Context& context);

}  // namespace sigfem
