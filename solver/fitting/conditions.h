#pragma once

#include "fitting/fitted.h"
#include "fitting/model.h"

namespace sigfem {

/// All that some conditions need of the model at one guess, in a layout of their own.
using Prediction = Vector;

struct Linearised {
  /// It, and then a tiny step along each derivative.
  std::vector<Prediction> with_steps() const;
  static constexpr double tiny_step = 1e-7;

  Prediction prediction;
  /// By each unknown, times its size.
  std::vector<Prediction> derivatives;
};

/// The moment conditions of a fit: weighted sums over the data, whose means vanish for the right
/// model. They are independent, and in units of their standard errors.
class Conditions {
 public:
  virtual ~Conditions() = default;

  /// Collective. Refuses a guess for which the problem is not well posed.
  virtual Prediction predict(const Guess& guess) = 0;
  /// Of the last prediction. Collective.
  virtual std::vector<Prediction> derivatives(const Guess& guess, const Prediction& prediction) = 0;
  /// One that differs from the last prediction by about its numerical error. Collective.
  virtual Prediction disturbed(const Guess& /*guess*/, const Prediction& prediction) {
    return prediction;
  }
  /// Makes later predictions more accurate, if it can.
  virtual bool refine() { return false; }

  /// Chooses the conditions and their weights, which stay until the next call. Those for a
  /// `first_guess` are rough but robust. Those for the `test` add more, which only test the model.
  enum class Purpose { first_guess, fit, test };
  virtual void weigh(const Linearised& model, Purpose purpose) = 0;

  /// A row of their values for each prediction.
  virtual Matrix gaps(const std::vector<Prediction>& predictions) const = 0;
  /// What each part of the data adds to them, beyond the mean.
  virtual Contributions contributions(const Prediction& prediction) const = 0;
  /// By how much they change with a lower order of the corrections for how the paths were seen.
  virtual Vector bias(const Guess& guess, const Prediction& prediction) = 0;

  /// Adds what is particular to these conditions, once they are weighed for the test. Collective.
  virtual void describe(const Guess& guess, const Prediction& prediction, Fitted& fitted) = 0;

 protected:
  /// For predictions that are exact but for this relative noise: central differences, or one-sided
  /// ones where a side is refused.
  std::vector<Prediction> differences(const Guess& guess, const Prediction& prediction,
                                      double noise);
};

}  // namespace sigfem
