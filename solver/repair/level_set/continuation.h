#pragma once

#include <functional>

#include "repair/level_set/zeros.h"

namespace sigfem {

using Scalars = std::function<double(const double*)>;

/// The same function, with values where it is NaN within the bounds: those that it has on the rim
/// of that region. Refuses it if these have both signs, so that its zeros end there.
Scalars continued(const Scalars& function, int dimension, const Bounds& bounds);

}  // namespace sigfem
