#pragma once

#include "fem/transport.h"

namespace sigfem {

/// One step of t ∂_t X ≈ σ X_k − (newer X_(k−1) + older X_(k−2)) on the times k Δt: nothing at
/// t = 0, then Euler's backward step, then BDF2.
struct TimeStep {
  explicit TimeStep(int k)
      : sigma(k < 2 ? k : 1.5 * k), newer(k < 2 ? k : 2.0 * k), older(k < 2 ? 0 : -0.5 * k) {}
  double sigma, newer, older;
};

/// u = −t log p(t, ·, y), up to a constant in space, which solves
///
///     t ∂_t u = u + (t/2) Δu − ½|∇u|²,   u(0) = ½ d(·, y)².
///
/// Unlike p, it stays smooth as t → 0 away from the cut locus of y.
class Potential {
 public:
  /// Solves for t = 0. `guess` is the solution from another mesh, or empty.
  Potential(const Space& space, const Transport& transport, const Location& end_point,
            const Vector& guess);

  /// Takes the next of equal steps.
  void advance(double step);

  const Flow& flow() const { return flow_; }
  /// Adds a multiple of ψ(y) v(y) to a form, which settles the constant that b·∇ does not see.
  void pin(SparseMatrix& matrix) const;

  /// At each node, the relative error in ψ that refinement would not reveal, for each letter of a
  /// word. It is infinite where the mesh cannot tell the two sides of the cut locus apart.
  Vector hidden_errors() const;

 private:
  Vector ring_values() const;
  /// Returns whether the iteration has settled.
  bool solve_at_zero(const Vector& guess, double least_smoothing);
  void iterate_at_zero(double damping, bool frozen);
  void update_viscosity();
  void accept(Vector potential);

  const Space& space_;
  const Transport& transport_;
  Location end_point_;
  double roughness_;
  Probe at_end_;
  Vector chains_, ring_values_;
  Flow flow_;
  int steps_ = 0;
  /// The potential one step earlier, and the last iteration's relative change at t = 0.
  Vector older_, unsettled_;
};

}  // namespace sigfem
