#pragma once

#include "model/problem.h"

namespace sigfem {

/// Gives the problem's manifold this metric: a factor, or a matrix. Refuses one that is not finite,
/// symmetric and positive on the tangent spaces, with the place.
void set_metric(Problem& problem, const Coefficients& given);

/// Measures the letters in the metric, at the ends of the problem's paths.
void measure_letters_in_metric(Problem& problem);

}  // namespace sigfem
