#pragma once

#include <complex>
#include <vector>

namespace sigfem {

/// Where the Laplace transform G(z) of a heat kernel is inverted, for one lifetime t.
///
/// With z = (κ² − κ_p²)/2, G falls like exp(−κd), and so exp(zt) G has a saddle at κ = d/t. Along
/// the line κ + iv through it, that is a Gaussian of width 1/√t times a smooth factor, and nothing
/// cancels.
struct Saddle {
  struct Node {
    std::complex<double> z;
    /// The kernel is exp(log_peak()) Σ Re(weight · G(z) / exp(log_transform)).
    std::complex<double> weight;
  };

  /// From what the transform at a real z shows: its logarithm, and the mean and the variance of the
  /// lifetime that it gives to paths.
  Saddle(double lifetime, double z, double log_value, double mean, double variance);

  double shift() const { return (rate * rate - pole * pole) / 2; }
  double log_peak() const { return shift() * time + log_transform; }
  /// q = d²/2t, or more if the line had to keep clear of the pole.
  double exponent() const { return rate * rate * time / 2; }

  /// The midpoint rule for a relative error of exp(−digits). Each further π of them takes one more
  /// node at least.
  std::vector<Node> nodes(double digits, int depth) const;

  double time;
  /// In the metric of the diffusion.
  double distance;
  /// κ_p, at which z = 0. It is 0 for Brownian motion, and the speed of a constant drift.
  double pole;
  /// How far the saddles of rival routes lie from the common one, in units of 1/√t.
  double rivalry;
  /// The κ of the line, and roughly log G there.
  double rate, log_transform;
};

}  // namespace sigfem
