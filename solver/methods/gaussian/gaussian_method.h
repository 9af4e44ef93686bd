#pragma once

#include "methods/method.h"

namespace sigfem {

/// Gaussian processes in the space: a polyline exactly, or the limit of ever finer ones.
extern const Method gaussian_method;

}  // namespace sigfem
