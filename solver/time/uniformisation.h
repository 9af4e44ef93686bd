#pragma once

#include "words/sweep.h"

namespace sigfem {

/// Jensen's uniformisation of the system of a Markov chain. The chain takes its steps at the rate λ
/// of its fastest state, and most of them go nowhere. The terms are the words after each step, and
/// the weights are Poisson's law.
///
/// It needs no solves, but some λt terms. Its error has a bound whatever the rates are. No term of
/// level 0 is negative, so a bridge keeps its digits however unlikely it is.
class Uniformisation {
 public:
  /// λ, of a system whose mass is the identity.
  static double rate_of(const System& system, const Vector& times);
  /// About how many terms a time needs.
  static double terms_for(double rate, double time);

  /// The system is that of a chain with no negative killing rate. `faintest` is the least that its
  /// weights will be against those of the goal.
  Uniformisation(const System& system, Goal goal, double faintest);

  /// The `name` is for the journal. Collective.
  SystemValues solve(const Schedule& schedule, const std::string& name) const;

 private:
  /// The least chance of any bridge at each time, by level 0 alone.
  Vector least_kernels() const;
  /// A bound on what the terms from this one on add to a level at a time.
  double tail(int time, int level, int term) const;
  void finish(WordSums& sums, int time) const;
  void normalise(NodalValues& fields, int time) const;

  const System& system_;
  Goal goal_;
  double rate_;
  /// With λ times the matrix of one step as their mass.
  Operators step_;
  /// The largest initial value, and the furthest that the letters get in a step.
  double height_ = 1, stride_ = 0;
  /// Poisson's law for each time, until it underflows.
  Matrix chances_;
  int terms_ = 1;
};

}  // namespace sigfem
