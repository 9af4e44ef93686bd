#pragma once

#include "methods/method.h"
#include "methods/polynomial/polynomial_model.h"

namespace sigfem {

/// Motion where there is no mesh, by the equations of its moments.
extern const Method polynomial_method;

/// The same for the model of a problem, from any starts. It aims at ten digits, whatever the
/// tolerance. Collective.
Solution solve_polynomial(const PolynomialModel& model, const Problem& problem,
                          const std::vector<Vector>& starts, const Context& context);

/// The greatest depth, up to the problem's, at which its results and that work fit in memory; 0 if
/// none does.
int deepest_that_fits(const PolynomialModel* model, Problem problem, double memory);

}  // namespace sigfem
