#pragma once

#include "adaptivity/indicators.h"

namespace sigfem {

/// What the Indicators of the next mesh should be at most.
struct Targets {
  Vector at_points;
  /// For the sum of the field shares.
  double fields = infinity;
};

/// A mesh that should about meet the targets with the fewest unknowns, by leaving every cell the
/// same share of the error. A triangle is bisected, perhaps several times. A cube gets a higher
/// degree where the solution is smooth, if it `may_raise_degree`, and is split otherwise.
Mesh refined(const Mesh& mesh, const std::vector<Location>& points, const Indicators& indicators,
             const Targets& targets, bool may_raise_degree);

}  // namespace sigfem
