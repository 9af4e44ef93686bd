#pragma once

#include "fitting/piecewise_conditions.h"
#include "fitting/polynomial_increments.h"

namespace sigfem {

/// Conditions for a polynomial process of which only some coordinates are seen. The others start
/// from their stationary law.
///
/// The monomials of its position follow a linear recurrence from node to node. So Kalman's filter
/// gives the best linear prediction of each step from all those before it, and the errors of that
/// are uncorrelated with them (Kallsen and Richert, "Parameter estimation for partially observed
/// affine and polynomial processes"). A hidden volatility shows in the squares of the steps, which
/// are then filtered too.
class HiddenFactors : public PiecewiseConditions {
 public:
  /// Refuses a model that it cannot filter. Collective.
  HiddenFactors(Model model, const Tracks& paths, Camera camera,
                const std::vector<Unknown>& unknowns);

  /// For each span it has the recurrence's matrix, its constant term and the covariance of its
  /// noise. Then come the stationary mean and covariance, and the variance of the camera's noise.
  Prediction predict(const Guess& guess) override;
  std::vector<Prediction> derivatives(const Guess& guess, const Prediction& prediction) override {
    return differences(guess, prediction, noise_);
  }
  Vector bias(const Guess& guess, const Prediction& prediction) override;
  void describe(const Guess& guess, const Prediction& prediction, Fitted& fitted) override;

 private:
  /// A row for each step, and a column for each monomial that is seen.
  struct Innovations {
    Matrix errors, variances;
  };

  void find_structure(const std::vector<Unknown>& unknowns);
  Transitions transitions_at(const Constants& constants) const;
  /// Whether a monomial has only coordinates that the coefficients depend on.
  bool is_of_state(int monomial) const;
  Innovations filter(const Prediction& prediction) const;
  std::vector<Innovations> filter(const std::vector<Prediction>& predictions) const;

  Counts take_weights(const Linearised& model, bool with_tests) override;
  Matrix sums(const std::vector<Prediction>& predictions) const override;

  Model model_;
  Camera camera_;
  Spans spans_;
  Vector centre_;
  Monomials monomials_;
  /// By axis, whether the coefficients depend on it. The others are counted from the last node.
  std::vector<bool> counts_;
  /// The state has the monomials from 1 up to this degree, which are so many.
  int degree_ = 1, size_ = 0;
  /// Those of them that are seen, from 0.
  std::vector<int> seen_;
  double noise_ = 0;

  /// For each sum, its weights of the errors and of their squares, as Innovations have them.
  std::vector<Innovations> weights_;
};

}  // namespace sigfem
