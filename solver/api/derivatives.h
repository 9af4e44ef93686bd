#pragma once

#include "api/outcome.h"
#include "methods/derivatives.h"

namespace sigfem {

/// A solved case, as far as its gradient needs it.
class Gradients {
 public:
  Gradients(const Case& study, const Solution& solution);

  /// That of the sum of the values, each times its weight.
  Gradient of(const Vector& weights, const Context& context) const;

  const SolverOptions options;

 private:
  const char* objection_;
  /// Its problem has the arrays alone unless some coefficient has parameters, so that no function
  /// of the caller's lives on for nothing.
  Posed posed_;
  std::optional<Differentiable> values_;
  std::size_t count_;
};

/// Gives an outcome the derivatives and the gradient that its case asks for, and the solution's
/// fields theirs. Collective.
void add_derivatives(Outcome& outcome, const Case& study, Solution& solution,
                     const Context& context);

}  // namespace sigfem
