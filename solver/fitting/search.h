#pragma once

#include "fitting/conditions.h"

namespace sigfem {

/// Levenberg's search within bounds. It is our own since it stops by standard errors, and backs
/// away from constants that are refused. All of it is collective.
class Search {
 public:
  /// The conditions must outlive it.
  Search(Conditions& conditions, const Constants& start, const std::vector<Unknown>& unknowns);

  /// Chooses the weights at the present guess.
  void weigh(Conditions::Purpose purpose);
  /// Solves again at the present guess, more accurately. Returns false if it cannot.
  bool refine();
  /// Returns how far it went, in standard errors; none if it did not get there.
  std::optional<double> minimise();
  /// The step that is left, in units of the sizes.
  Vector last_step() const;

  const Guess& guess() const { return guess_; }
  const Prediction& prediction() const { return model_.prediction; }
  const Vector& gaps() const { return gaps_; }
  /// Of the model's side of the conditions, by the unknowns in units of their sizes.
  const Matrix& slopes() const { return slopes_; }
  /// What counts as one standard error. It is more while the model is far from the data.
  double unit() const;
  /// The change of the gaps by the solver's error.
  Vector solver_error();

 private:
  void move_to(Guess guess, Prediction prediction);
  void linearise();
  /// A first guess of 0 tells no size, so it gets that of Gauss and Newton's step, if that is long.
  void find_sizes_of_zeros();
  /// No unknown at a bound moves outwards.
  Vector damped_step(double damping) const;

  Conditions& conditions_;
  Guess guess_;
  Vector least_sizes_;
  Linearised model_;
  std::optional<Prediction> disturbed_;
  Vector gaps_;
  Matrix slopes_;
};

}  // namespace sigfem
