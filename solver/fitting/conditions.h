#pragma once

#include "fitting/observations.h"

namespace sigfem {

/// The moment conditions of a fit: means over the paths of linear forms of S − Ψ, which vanish for
/// the right model. Each is in units of its standard error.
class Conditions {
 public:
  /// One for each word that says something new, from the lowest level on. `expected` has a row for
  /// each group of paths. Until they are `decorrelated`, they give a fit that is rough but robust.
  Conditions(const Observations& data, const Matrix& expected, int constants);

  /// Makes them independent. If the paths differ in start or duration, one more for each constant
  /// weighs every path by what it says of that, for which it needs the derivatives of `expected`.
  void decorrelate(const Matrix& expected, const std::vector<Matrix>& derivatives);

  const std::vector<int>& words() const { return words_; }
  int size() const { return weights_.rows(); }

  /// Their values for a row of each path, or of each group.
  Vector of_paths(const Matrix& rows) const;
  Vector of_groups(const Matrix& rows) const;
  /// A row for each path, with what it adds to them beyond the mean. Each column has a norm of
  /// about 1.
  Matrix contributions(const Matrix& expected) const;

 private:
  /// The words of a path in a group, and then their sums by the instruments.
  Vector terms(const double* signature, int group) const;

  const Observations* data_;
  Vector group_sizes_;
  std::vector<int> words_;
  /// For each constant, a row for each group.
  std::vector<Matrix> instruments_;
  /// From the mean of the terms to the conditions.
  Matrix weights_;
};

}  // namespace sigfem
