#pragma once

#include "fitting/inference.h"
#include "fitting/predictor.h"

namespace sigfem {

/// The constants that bring a model's expected signatures nearest to those of some paths.
struct Fitted {
  struct Constant {
    std::string name;
    /// The standard error is infinite if the data do not determine it.
    double value = 0, standard_error = 0;
    /// By how much it changes with a lower order of the correction for the steps, and with the
    /// solver's error.
    double step_bias = 0, solver_error = 0;
  };
  /// Of one constant with each; infinite where either is not determined.
  Vector covariances(std::size_t constant) const;

  std::vector<Constant> constants;
  Inference inference;

  std::vector<int> words;
  /// Of the solver's error in all the conditions, in standard errors; and its tolerance.
  double solver_noise = 0, tolerance = 0;
  bool has_settled = false;
};

/// By the generalised method of moments, from the model's own values of the constants that are
/// named. Collective.
Fitted fit_constants(Model model, const std::vector<std::string>& names, const Observations& data,
                     const Context& context);

/// The solver's error does not matter while it is less than this many standard errors.
constexpr double most_solver_noise = 0.3;

}  // namespace sigfem
