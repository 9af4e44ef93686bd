#pragma once

#include <variant>

#include "model/coefficients.h"

namespace sigfem {

/// A unit mass at a point, or a density against the manifold's volume.
///
/// The equations meet one at each end of a path. Level 0 starts from that of the far end, and the
/// values are the integrals of the solution against that of the start.
using Measure = std::variant<Location, Coefficients>;

}  // namespace sigfem
