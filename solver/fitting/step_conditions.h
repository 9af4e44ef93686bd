#pragma once

#include "fitting/increments.h"
#include "fitting/piecewise_conditions.h"

namespace sigfem {

/// Martingale estimating functions (Bibby and Sørensen, Bernoulli 1, 1995) for a process that is
/// seen whole. Each window's increment is set against the model's from that window's own start.
///
/// For each constant and length there is a sum, weighted as the likelihood of a normal step would.
/// With a camera the weights come from the node before the window, whose error is independent.
class StepConditions : public PiecewiseConditions {
 public:
  struct Traits {
    /// Whether the nodes have errors.
    bool has_camera;
    /// Whether the steps have a direction that they hardly take, and are not normal in.
    bool is_curved;
    /// Whether the powers above the second count for the constants, and not only for the test.
    bool has_jumps;
    /// If so, the past may tell something of a step, and the test does not ask it.
    bool has_memory;
  };
  StepConditions(const Tracks& paths, Windows windows, std::unique_ptr<Increments> increments,
                 Traits traits);

  Prediction predict(const Guess& guess) override { return increments_->predict(guess); }
  std::vector<Prediction> derivatives(const Guess& guess, const Prediction& prediction) override;
  Prediction disturbed(const Guess& guess, const Prediction& prediction) override {
    return increments_->disturbed(guess).value_or(prediction);
  }
  bool refine() override { return increments_->refine(); }
  Vector bias(const Guess& guess, const Prediction& prediction) override;
  void describe(const Guess& guess, const Prediction& prediction, Fitted& fitted) override;

 private:
  class Summand;

  Counts take_weights(const Linearised& model, bool with_tests) override;
  Matrix sums(const std::vector<Prediction>& predictions) const override;
  void find_places();

  std::unique_ptr<Increments> increments_;
  Traits traits_;
  Linearised weights_;
  /// The first sum of each length, of the higher powers and of the tests; and their number.
  std::vector<int> of_length_;
  int of_powers_ = 0, of_tests_ = 0, count_ = 0;
  /// For the test, by window: where it starts, in units of the spread of the nodes before it.
  Matrix places_;
};

}  // namespace sigfem
