#pragma once

#include "methods/bridge/viscous/lifetime_zero.h"
#include "methods/pass.h"

namespace sigfem {

/// Solves for a bridge of one short lifetime on meshes that need not resolve √t, through the
/// potential u = −t log p and
///
///     t ∂_t ψ = (t/2) D²ψ − ⟨∇u, Dψ⟩.
///
/// Each pass has twice the time steps of the last, so that their difference shows both errors.
class ShortMethod {
 public:
  /// `distances` are those of the points from the end point, roughly.
  ShortMethod(const Problem& problem, const Context& context, Vector distances,
              LifetimeZeros* known = nullptr);

  Approximation operator()(Candidate candidate, bool with_fields);

  /// That of a pass, counted from 0.
  WorkEstimate effort(int pass) const;
  WorkEstimate effort() const { return effort(passes_); }

 private:
  static constexpr int most_steps = 32;

  double steps_wanted(int pass) const;
  /// Marches the potential to the lifetime, and then the words.
  Approximation march(const Pass& pass, const LifetimeZero& limit, Potential& potential,
                      int count) const;
  /// Adds the errors that no other pass would show, and what the potential gives.
  void assess(Approximation& result, const Space& space, const Potential& potential, int count,
              bool time_error_shows) const;
  /// The last potential on this space, or nothing if it is no good guess.
  Vector guess_on(const Space& space) const;
  /// A bound on the relative error of reaching the lifetime in so many steps. With none, ψ is
  /// taken at t = 0.
  double time_error(double distance, int steps) const;
  /// For each letter, the relative error of ignoring the layer along a boundary within reach.
  std::function<double(const double* start, double distance)> boundary_error(
      const Space& space) const;

  const Problem& problem_;
  const Context& context_;
  double time_;
  Vector distances_;
  LifetimeZeros* known_;
  int passes_ = 0;
  /// The last pass's potential at t = 0.
  std::shared_ptr<const Space> last_space_;
  Vector last_potential_;
};

}  // namespace sigfem
