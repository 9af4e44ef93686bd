#pragma once

#include <optional>

#include "support/vectors.h"

namespace sigfem {

/// Of a constant's size: the widest standard error of one that counts as determined.
constexpr double widest_error = 30;

/// What independent moment conditions say of the constants that were fitted to them, and of the
/// model.
struct Inference {
  Inference() = default;
  /// From the Jacobian by constants in units of their `sizes`, the conditions' values, and a row
  /// for each path with what it adds to those.
  Inference(const Matrix& jacobian, const Vector& sizes, const Vector& gaps,
            const Matrix& contributions);

  /// From changes of the conditions to those of the constants.
  Matrix response;
  /// By the jackknife, which allows for the weights being found from the same paths.
  Matrix covariance;
  std::vector<bool> is_determined;

  /// Hansen's test of the model. There is no p-value without a degree of freedom.
  double statistic = 0;
  int degrees_of_freedom = 0;
  std::optional<double> p_value;
};

}  // namespace sigfem
