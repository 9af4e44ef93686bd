#pragma once

#include <variant>

#include "model/coefficients.h"

namespace sigfem {

/// A unit mass at a point, a density against the manifold's volume, or the process's stationary
/// law.
///
/// The equations meet one at each end of a path. Level 0 starts from that of the far end, and the
/// values are the integrals of the solution against that of the start.
struct Stationary {};
using Measure = std::variant<Location, Coefficients, Stationary>;

}  // namespace sigfem
