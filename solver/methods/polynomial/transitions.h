#pragma once

#include "methods/polynomial/moment_equations.h"

namespace sigfem {

/// How a polynomial process moves the polynomials up to some degree: E[y^α later | y now], where y
/// is the position less a centre. That is level 0 of its moment equations, from all starts at once.
class Transitions {
 public:
  /// The monomials must outlive it.
  Transitions(const PolynomialModel& model, const Monomials& monomials, int degree,
              const Vector& centre);

  /// Row α has the coefficients of E[y^α at `to`] − y^α. Leaving out y^α keeps the digits of short
  /// steps.
  Matrix change(double from, double to) const;

  /// By axis, whether a coefficient depends on it.
  std::vector<bool> axes_that_count() const;
  /// Whether the steps are normal, since the diffusion is uniform and there are no jumps.
  bool is_gaussian() const { return is_gaussian_; }
  /// The relative error of the coefficients.
  double noise() const { return first_.noise; }

  /// The moments of the stationary law of some axes, while the others are held at the centre. These
  /// must include all that count. Refuses a process that has none.
  Vector stationary_moments(const std::vector<bool>& axes) const;

 private:
  Matrix generator_at(std::size_t piece, double time) const;

  MomentLayout layout_;
  Snapshot first_;
  Alphabet alphabet_;
  /// The centre less the model's origin.
  Vector shift_;
  bool is_gaussian_ = true;
  /// From 0, the ends of the smooth pieces of time. None if the process does not depend on t.
  Vector breaks_;
  /// By piece, the generator at Chebyshev's nodes.
  std::vector<std::vector<Matrix>> generators_;
};

}  // namespace sigfem
