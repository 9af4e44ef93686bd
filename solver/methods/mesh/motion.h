#pragma once

#include "methods/method.h"
#include "time/series_scheme.h"

namespace sigfem {

/// Ψ(t, x), the expected signature of the motion, by the series in time on adaptive meshes.
extern const Method motion_method;

/// The meshes and the series that a solve ended with. On those, the values are smooth functions of
/// the coefficients.
struct FrozenMotion {
  /// For another equation on the same shape, with no weights. Collective.
  Table values_for(const Equation& equation, const Context& context) const;

  struct Window {
    std::vector<int> times;
    std::shared_ptr<const Mesh> mesh;
    Compiled problem;
    SeriesScheme scheme;
  };
  std::vector<Window> windows;
};

/// By that method, which may leave what it ended with. Collective.
Solution solve_motion(const Problem& problem, const Context& context,
                      FrozenMotion* frozen = nullptr);

}  // namespace sigfem
