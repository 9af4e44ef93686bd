#pragma once

#include "support/vectors.h"

namespace sigfem {

/// The Gauss-Legendre rule on [0, 1].
struct Rule {
  Vector points, weights;
};
Rule gauss_rule(int size);

/// The weights that give the constant term of the best fit to values at these positive nodes, by
/// the powers from `lowest` to `degree`. For a polynomial that is its value at 0.
Vector weights_at_zero(const Vector& nodes, int degree, int lowest = 0);

}  // namespace sigfem
