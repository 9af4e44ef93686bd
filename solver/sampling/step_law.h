#pragma once

#include <memory>

#include "sampling/walk_domain.h"

namespace sigfem {

/// The law of one step of Euler and Maruyama, b h + σ ΔW, from some spot. Vectors are ambient.
class StepLaw {
 public:
  virtual ~StepLaw() = default;

  virtual void start_at(const Spot& spot) = 0;

  /// Turns an increment of W into σ ΔW, in the tangent space.
  virtual void colour(double* increment) const = 0;
  /// The tangent part of b.
  const Vector& drift() const { return drift_; }

  /// |σ⁻¹ (v − factor · mean)|². It is infinite if no noise leads there.
  virtual double squared_noise(const Vector& v, double factor, const double* mean) const = 0;
  virtual double log_determinant() const = 0;
  /// The variance that a unit of time gives to the component along v, and a bound for any v.
  virtual double variance_along(const Vector& v) const = 0;
  virtual double largest_variance() const = 0;

 protected:
  explicit StepLaw(const WalkDomain& domain)
      : domain_(domain), drift_(domain.ambient), scratch_(drift_) {}
  void take_drift(const Spot& spot);

  const WalkDomain& domain_;
  Vector drift_;
  mutable Vector scratch_;
};

/// That of the domain's process and metric.
std::unique_ptr<StepLaw> make_step_law(const WalkDomain& domain);

}  // namespace sigfem
