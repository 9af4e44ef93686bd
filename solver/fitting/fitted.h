#pragma once

#include "fitting/inference.h"

namespace sigfem {

/// The constants that bring a model's expected signatures nearest to those of some paths.
struct Fitted {
  struct Constant {
    std::string name;
    /// The standard error is infinite if the data do not determine it.
    double value = 0, standard_error = 0;
    /// By how much it changes with a lower order of the corrections for how the paths were seen,
    /// and with the solver's error.
    double step_bias = 0, solver_error = 0;
    bool is_at_a_bound = false;
  };
  std::vector<Constant> constants;
  /// Infinite where either constant is not determined.
  Matrix covariance;
  ModelTest test;

  /// The words that the conditions are made of.
  std::vector<std::vector<int>> words;
  /// The numbers of steps in the windows; none for whole paths.
  std::vector<int> lengths;
  /// The most that the solver's error moves the constants, in standard errors.
  double solver_noise = 0;
  bool has_settled = false;

  /// The means over the windows of one length, of the words (c) and then (c,c) of each coordinate.
  struct Means {
    int steps;
    double duration;
    Vector data, model, standard_errors;
  };
  std::vector<Means> means;
  /// Of some windows in their order, a row each: the steps less their means, over their standard
  /// deviations.
  Matrix residuals;
  static constexpr int most_residuals = 2000;
  /// That of each residual with the step before it, and the same in standard errors.
  double serial_correlation = 0, serial_z = 0;
};

/// The solver's error does not matter while it is less than this many standard errors.
constexpr double most_solver_noise = 0.3;

}  // namespace sigfem
