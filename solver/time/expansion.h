#pragma once

#include <array>

#include "support/vectors.h"

namespace sigfem {

/// What an expansion in time is to integrate.
struct Demand {
  double first, last;
  /// The highest power of t in a level.
  int order;
  /// b√t at the last time. The spectrum is taken to fill the parabola −k²/2 ± ibk.
  double peclet;
  double tolerance;
  /// That of the Expansion.
  int half_derivatives = 0;
};

/// With ζ(τ) = z ((1 − τ)/(1 + τ))^power, the Laplace transform of a solution is a power series
/// Σ Y_k τ^k, whose terms follow from one another by solves with the one matrix zM + K/2. The
/// solution at time t is Σ c_k(t) Y_k.
///
/// A word that grows like t^j has terms that grow like k^(2j+1), and needs that many more of them.
/// So the series may be that of (ζ/z)^(p/2) times the transform, which is the derivative of order
/// p/2 in time. The weights integrate it again, and of the steps only the empty word's terms
/// change.
struct Expansion {
  double pole = 0;
  int power = 2;
  /// c_k(t), with a row for each time. More rows may follow: the same again, less accurately.
  Matrix weights;
  /// Otherwise |c_k| for the next terms.
  Matrix tail;
  /// The relative error in flat motion. It exceeds the tolerance if no such series meets that.
  double model_error = 0;
  /// p.
  int half_derivatives = 0;
};

/// Power 2: the Chebyshev series of exp(tL) in z(z − L)⁻¹. It is the shortest for a real spectrum,
/// and diverges far from the real axis.
Expansion chebyshev_expansion(const Vector& times, const Demand& demand);

/// Power 1: the Laguerre series, as in Weeks's method, with its last terms tapered off. Its terms
/// stay bounded on the whole left half-plane, and it needs about one for each radian of turning.
Expansion laguerre_expansion(const Vector& times, const Demand& demand);

/// Power 0: ζ = z (1 − τ), whose terms are the states of implicit Euler steps of length 1/z, with
/// weights that raise the order. No term of level 0 is negative, and only those near the time
/// count. So a value keeps its digits however small it is beside those of other times and places.
/// That takes about (t ∂ log p/∂t)² steps, and at least a hundred.
Expansion euler_expansion(const Vector& times, double pole);

/// The terms of ((1 + τ)/(1 − τ))^exponent. With the other sign, they only alternate.
Vector growing_terms(int exponent, int terms);

/// Raises errors[m] to the largest error that the first m weights leave in exp(λt), over the
/// parabola of this b√t. The weights are c_k / z, and a = zt.
void raise_to_spectral_error(Vector& errors, const Vector& weights, double a, int power,
                             double peclet);

}  // namespace sigfem
