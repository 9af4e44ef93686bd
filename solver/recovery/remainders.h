#pragma once

#include <optional>
#include <string>
#include <vector>

#include "recovery/loops.h"

namespace sigfem {

/// One level of a solution against its expansion, on a ladder of times.
struct Remainders {
  std::string name;
  /// The power of t that the remainder should have.
  int expected_order;
  /// By time: the norms of the level, of the expansion and of their difference, and the solver's
  /// own error.
  Vector computed, expanded, remainders, errors;
  /// From the shortest two times at which the remainder stands clear of that error. None if it
  /// never does.
  std::optional<double> observed_order;
  /// Whether at some time the remainder is well below the last term of the expansion, so that a
  /// wrong term would have shown.
  bool term_is_seen = false;

  bool fails() const { return observed_order && *observed_order < expected_order - 0.35; }
  bool holds() const { return observed_order ? !fails() : term_is_seen; }
};

/// The PDE against the small-time expansions at one point of a smooth shape.
struct ExpansionCheck {
  Vector times;
  /// None on a curve.
  std::optional<LoopStudy> loops;
  /// Levels 1, 2 and 4 of the motion and, unless the manifold is a curve, levels 4 and 5 of the
  /// loop.
  std::vector<Remainders> levels;

  /// The mean diagonal entry of 8640 Ξ^T: from the loops, from our formula, and as printed.
  struct Traces {
    double computed, formula, printed;
    /// Whether the first two agree.
    bool confirms = false;
  };
  std::optional<Traces> tangential_trace;
  /// For plots: ψ_4 along Θ̂, at each time, and Θ̂ and Ξ̂ along Θ̂.
  Vector loop_along_theta;
  double theta = 0, xi_along_theta = 0;
};

/// Collective.
ExpansionCheck check_expansions(const Problem& problem, int point, const Context& context);

}  // namespace sigfem
