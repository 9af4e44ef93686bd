#pragma once

#include "system/system.h"

namespace sigfem {

/// How a System changes. The adjoint gives the gradient by a system in the same form.
///
/// That of a chain has the letters in its `singles`: what they gain in each jump, and on the
/// diagonal their coefficients of dt. Its rates do not change.
struct Variation {
  /// No change.
  Variation(const System& system, bool has_moving_probes);

  Operators operators;
  /// By unknown, if the system has data.
  Vector load, wall;
  /// The same for each probe, or none.
  std::vector<Vector> probes;
};

/// A random start has the probe masses / Σ masses. These give its change from theirs, and the
/// transpose of that.
Vector change_of_law(const Vector& masses, Vector change);
Vector gradient_by_masses(const Vector& masses, Vector by_law);

/// A system at one moment, and how it depends on the parameters. It has all its unknowns on one
/// rank.
class LinearisedSystem {
 public:
  virtual ~LinearisedSystem() = default;

  /// The data and the probes are wanted of the first moment alone.
  virtual Variation variation(int constant, bool with_data) const = 0;

  /// The transpose of that, for all the parameters.
  virtual void add_gradient(Variation by_system, bool with_data, Vector& gradient) const = 0;

  System system;
  /// Whether the start is random, so that its probe may depend on the parameters.
  bool has_moving_probes = false;
};

}  // namespace sigfem
