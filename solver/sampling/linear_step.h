#pragma once

#include "model/one_form.h"

namespace sigfem {

/// The exponential Euler step for a stiff drift c + Bx. Its mean is exact and, with a constant
/// diffusion, so is its law.
struct LinearStep {
  /// B, if the drift is affine, and has a mode that dies many times within the span.
  static std::optional<Matrix> stiff_matrix_of(const Coefficients& drift, const Vector& start,
                                               double span);
  /// The fastest rate that the steps must follow even so: that of a mode which turns or grows, or
  /// at which the drift of a letter changes. A straight step would miss its area with the others.
  /// If the position `drives_jumps`, every mode counts.
  static double rate_to_follow(const Matrix& b, const OneForm& form, const Vector& start,
                               bool drives_jumps);

  LinearStep(const Matrix& b, const Coefficients& diffusion, double step_time);

  /// (exp(hB) − 1)/hB, which turns Euler's move into the mean of the true one, given the increment
  /// of the noise.
  Matrix damping;
  /// The same for the mean over the step, (exp(hB) − 1 − hB)/(hB)².
  Matrix averaging;
  /// A lower root of the covariance that is left beside that. Empty unless the diffusion is
  /// constant.
  Matrix root_of_rest;
};

}  // namespace sigfem
