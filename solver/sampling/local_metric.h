#pragma once

#include <array>

#include "sampling/walk_domain.h"

namespace sigfem {

/// The metric of a domain at one spot, on ambient vectors. It keeps its room from spot to spot.
class LocalMetric {
 public:
  explicit LocalMetric(const WalkDomain& domain);

  /// With the metric's entries there, if they are known.
  void move_to(const Spot& spot, const double* entries = nullptr);

  /// Its rows are orthonormal in the ambient space.
  const Matrix& frame() const { return frame_; }
  /// The factor on volumes.
  double density() const { return density_; }

  /// Replaces v by G⁻¹ times its tangent part, or by G^(−1/2) times that.
  void raise(double* v) const { apply(inverse_, v); }
  void whiten(double* v) const;

  /// g(v, v) for a tangent v.
  double squared_length(const double* v) const;
  /// A bound on the eigenvalues of G⁻¹.
  double largest_variance() const;

 private:
  /// Padded to 3 × 3.
  using Block = std::array<double, 9>;
  void find_frame(const Spot& spot);
  void apply(const Block& block, double* v) const;

  const WalkDomain& domain_;
  const Metric& metric_;
  Matrix frame_, axes_;
  Vector entries_;
  Block matrix_{}, inverse_{};
  double density_ = 1;
};

}  // namespace sigfem
