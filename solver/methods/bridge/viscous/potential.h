#pragma once

#include "fem/transport.h"
#include "linear/multifrontal.h"

namespace sigfem {

/// Step k of t ∂_t X ≈ σ X_k − (newer X_(k−1) + older X_(k−2)), of so many that lead to the
/// lifetime: nothing at t = 0, then Euler's backward step, then BDF2. The times grow like k², since
/// Euler's error would otherwise outweigh all the rest.
struct TimeStep {
  TimeStep(int k, int count, double lifetime);

  int number;
  double time = 0, sigma = 0, newer = 0, older = 0;
  /// Its length over that of the step before.
  double growth = 0;
};

/// u = −t log p(t, ·, y), up to a constant in space, which solves
///
///     t ∂_t u = u + (t/2) Δu − ½|∇u|²,   u(0) = ½ d(·, y)².
///
/// Unlike p, it stays smooth as t → 0 away from the cut locus of y.
class Potential {
 public:
  /// Solves for t = 0. `guess` is the solution from another mesh, or empty.
  Potential(const Space& space, const Transport& transport, const Multifrontal& solver,
            const Location& end_point, const Vector& guess);

  void advance(const TimeStep& step);

  const Flow& flow() const { return flow_; }
  bool has_diverged() const { return has_diverged_; }
  /// Adds a multiple of ψ(y) v(y) to a form, which settles the constant that b·∇ does not see.
  void pin(SparseMatrix& matrix) const;

  /// At each node, the relative error in ψ that refinement would not reveal, for each letter of a
  /// word. It is infinite where the mesh cannot tell the two sides of the cut locus apart.
  Vector hidden_errors() const;

 private:
  Vector ring_values() const;
  /// Returns whether the iteration has settled.
  bool solve_at_zero(const Vector& guess, double least_smoothing);
  /// Returns the largest relative change.
  double iterate_at_zero(double damping, bool frozen);
  void update_viscosity();
  void accept(Vector potential);
  std::vector<Vector> solve_for(const SparseMatrix& matrix, const std::vector<Vector>& loads) const;

  const Space& space_;
  const Transport& transport_;
  const Multifrontal& solver_;
  Location end_point_;
  Probe at_end_;
  Vector chains_, ring_values_;
  Flow flow_;
  bool has_diverged_ = false;
  /// The potential one step earlier, and the last iteration's relative change at t = 0.
  Vector older_, unsettled_;
};

}  // namespace sigfem
