#pragma once

#include <optional>

#include "geometry/cuboid.h"
#include "scales/coarse_steps.h"

namespace sigfem {

/// Steps of any length for a drift b = Bx + c, however stiff: an exponential integrator, which is
/// exact while the diffusion stays as it was at the start of a step.
class AffineSteps {
 public:
  /// Nothing unless the drift is such.
  static std::optional<AffineSteps> of(const Process& process, const Cuboid& box, double step);

  /// As take_coarse_step.
  Readings take(const Process& process, const Matrix& noises, Matrix& x) const;
  /// How often an axis forgets where it was, in one step.
  double relaxations(int axis) const { return relaxations_[axis]; }

 private:
  /// The integrals over the step of exp(Bs), and of its Kronecker square.
  Matrix of_drift_, of_diffusion_;
  Vector relaxations_;
};

}  // namespace sigfem
