#pragma once

#include "model/gaussian.h"

namespace sigfem {

/// The first so many powers of the step in the error of one level of a polyline, for an exponent H.
/// They are 2Hj + i, for up to as many j as the level has pairs. One that comes twice stands for a
/// logarithm too.
Vector powers_of_error(const GaussianProcess& process, double exponent, int level, int count);

/// Richardson's weights for the values at these numbers of steps, which are one more than the
/// powers. Entry k takes out the first k powers, with the first k + 1 values.
std::vector<Vector> weights_of_limit(const std::vector<int>& steps, const Vector& powers);

}  // namespace sigfem
