#pragma once

#include "fitting/conditions.h"
#include "fitting/windows.h"

namespace sigfem {

/// Conditions that are sums over windows, with weights from the model and from the nodes before
/// each. Those that say the same as earlier ones are dropped, and the scatter of the pieces makes
/// the rest independent.
class PiecewiseConditions : public Conditions {
 public:
  void weigh(const Linearised& model, Purpose purpose) override;
  Matrix gaps(const std::vector<Prediction>& predictions) const override;
  Contributions contributions(const Prediction& prediction) const override;
  const Windows& windows() const { return windows_; }

 protected:
  /// The paths must outlive it.
  PiecewiseConditions(const Tracks& paths, Windows windows)
      : paths_(paths), windows_(std::move(windows)) {}

  /// How many sums there are. They come in the order in which they are needed.
  struct Counts {
    /// Those without which the constants may not be determined, and all.
    int essential, all;
    /// Whether they have heavy tails. Weights from the sample would then bias the constants, so
    /// these get no more conditions than they need.
    bool are_heavy = false;
  };
  /// Fixes the weights of the windows.
  virtual Counts take_weights(const Linearised& model, bool with_tests) = 0;
  /// A row for each piece, with the sums of one prediction after another.
  virtual Matrix sums(const std::vector<Prediction>& predictions) const = 0;

  /// Of all the sums of one prediction: each piece's less its share of the total.
  Matrix centred(Matrix rows) const;

  const Tracks& paths_;
  Windows windows_;

 private:
  /// The first essential sums that each determine something more.
  std::vector<int> fewest_needed(const Linearised& model, const Matrix& rows, int essential) const;

  /// From all the sums to the conditions.
  Matrix whitening_;
};

}  // namespace sigfem
