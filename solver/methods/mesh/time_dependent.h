#pragma once

#include "methods/method.h"

namespace sigfem {

/// Motion on a mesh with coefficients in t. Each time is solved for by itself, on meshes that are
/// adapted to the means of the coefficients until then.
extern const Method time_dependent_method;

}  // namespace sigfem
