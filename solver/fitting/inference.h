#pragma once

#include <optional>

#include "support/vectors.h"

namespace sigfem {

/// Of a constant's size: the widest standard error of one that counts as determined.
constexpr double widest_error = 30;

/// What the pieces of the data add to some conditions beyond the mean, with a row for each. Each
/// column has a norm of about 1. The pieces are uncorrelated if the model is right.
struct Contributions {
  Matrix rows;
  /// By piece, the track or the long block of one that it belongs to, and its share of the data.
  std::vector<int> clusters;
  Vector shares;
};

/// Hansen's test. There is no p-value without a degree of freedom.
struct ModelTest {
  double statistic = 0;
  int degrees_of_freedom = 0;
  std::optional<double> p_value;
};

/// How constants respond to independent moment conditions that they are fitted to.
struct Response {
  /// From the slopes of the conditions, by constants in units of their sizes.
  explicit Response(const Matrix& slopes);

  /// That of the constants, by the jackknife over the clusters. It allows for the weights being
  /// found from the same data.
  Matrix covariance(const Matrix& slopes, const Vector& gaps, const Contributions& pieces) const;
  /// A gap within the solver's error does not count against the model.
  ModelTest test(const Matrix& slopes, const Vector& gaps, const Vector& solver_error,
                 const Contributions& pieces) const;

  /// From changes of the conditions to those of the constants.
  Matrix matrix;
  std::vector<bool> is_determined;
  /// The conditions that the constants leave over.
  int spare = 0;
};

}  // namespace sigfem
