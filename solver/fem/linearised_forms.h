#pragma once

#include "fem/space.h"
#include "model/equation.h"
#include "system/operators.h"

// The derivatives of what fem/operators.h assembles, on a whole mesh with no cones. They go through
// the same terms with Active numbers, and so are exact.

namespace sigfem {

/// Adds the derivative of the operators by a constant. Its `killing` is no part of its stiffness.
void add_change_of_operators(const Space& space, const Equation& equation, int constant,
                             Operators& change);

/// Adds the gradient of the sum of all their entries, each times the same entry of the weights.
void add_gradient_of_operators(const Space& space, const Equation& equation, Operators weights,
                               Vector& gradient);

/// The same two for the load of a scalar. Only the metric and the process of the equation count.
Vector change_of_load(const Space& space, const Equation& equation, const Coefficients& f,
                      int constant);
void add_gradient_of_load(const Space& space, const Equation& equation, const Coefficients& f,
                          Vector weights, Vector& gradient);

}  // namespace sigfem
