#pragma once

#include "sampling/terrain.h"

namespace sigfem {

/// The law of one step of Euler and Maruyama, b h + σ ΔW, from some spot. Vectors are ambient.
class EulerStep {
 public:
  EulerStep(const Process& process, const Terrain& terrain);

  void start_at(const Spot& spot);

  /// Turns an increment of W into σ ΔW, in the tangent space.
  void colour(double* increment) const;
  /// The tangent part of b.
  const Vector& drift() const { return drift_; }
  /// |σ⁻¹ (v − factor · mean)|². It is infinite if no noise leads there.
  double squared_noise(const Vector& v, double factor, const double* mean) const;
  double log_determinant() const;
  /// The variance that a unit of time gives to the component along v.
  double variance_along(const Vector& v) const;

 private:
  const Process& process_;
  const Terrain& terrain_;
  const Spot* spot_ = nullptr;
  Vector drift_;
  /// Lower triangular, if the process has a diffusion.
  Matrix root_;
  mutable Vector scratch_;
};

}  // namespace sigfem
