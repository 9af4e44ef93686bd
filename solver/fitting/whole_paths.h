#pragma once

#include "fitting/conditions.h"
#include "fitting/interpolation.h"
#include "fitting/observations.h"
#include "fitting/predictor.h"

namespace sigfem {

/// Conditions on the signatures of whole paths: means of linear forms of S − Ψ, weighted by the
/// sample's covariance. A prediction has a row of words for each group of paths.
class WholePaths : public Conditions {
 public:
  /// Solves at a few times and starts, from which those of all the groups follow. Collective.
  WholePaths(const Model& model, Observations data, const Context& context);

  Prediction predict(const Guess& guess) override;
  std::vector<Prediction> derivatives(const Guess& guess, const Prediction& prediction) override;
  Prediction disturbed(const Guess& guess, const Prediction& prediction) override;
  bool refine() override { return predictor_->refine(); }

  void weigh(const Linearised& model, Purpose purpose) override;
  Matrix gaps(const std::vector<Prediction>& predictions) const override;
  Contributions contributions(const Prediction& prediction) const override;
  Vector bias(const Guess& guess, const Prediction& prediction) override;
  void describe(const Guess& guess, const Prediction& prediction, Fitted& fitted) override;

 private:
  Prediction by_group(const Table& table) const;
  /// The error of the interpolation in time.
  Prediction last_terms(const Table& table) const;

  /// One for each word that says something new, from the lowest level on.
  void choose_words(const Prediction& expected, int constants);
  /// Makes them independent. If the paths differ in start or duration, one more for each constant
  /// weighs every path by what it says of that.
  void decorrelate(const Linearised& model);
  Vector gaps_of(int word, const Matrix& rows, const Prediction& expected) const;
  /// The words of a path in a group, and then their sums by the instruments.
  Vector terms(const double* signature, int group) const;
  Vector of_paths(const Matrix& rows) const;

  Observations data_;
  Words all_words_;
  Interpolation in_time_, in_space_;
  std::unique_ptr<Predictor> predictor_;

  Vector group_sizes_;
  std::vector<int> words_;
  /// For each constant, a row for each group.
  std::vector<Matrix> instruments_;
  /// From the mean of the terms to the conditions.
  Matrix weights_;
};

}  // namespace sigfem
