#pragma once

#include "methods/method.h"
#include "time/series.h"

namespace sigfem {

/// Ψ(t, x), the expected signature of the motion, by the series in time on adaptive meshes. In a
/// box it leaves out the walls that paths do not reach.
extern const Method motion_method;

/// The meshes and the series that a solve ended with. On those, the values are smooth functions of
/// the coefficients.
struct FrozenMotion {
  /// For the same shape, times and points, and no weights. Collective.
  Table values_for(const Problem& problem, const Context& context) const;

  struct Window {
    std::vector<int> times;
    std::shared_ptr<const Mesh> mesh;
    Series series;
  };
  std::vector<Window> windows;
};

/// The same method with all the walls that the problem has. Collective.
Solution solve_motion(const Problem& problem, const Context& context,
                      FrozenMotion* frozen = nullptr);

}  // namespace sigfem
