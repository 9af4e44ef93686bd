#pragma once

#include <functional>
#include <vector>

#include "geometry/manifold.h"

namespace sigfem {

/// A density on a manifold, as weights on samples that fill it evenly.
struct StartLaw {
  using Density = std::function<Vector(const std::vector<Location>&)>;
  /// With about so many atoms. Refuses a density that is negative somewhere, or nowhere positive.
  StartLaw(const Manifold& manifold, const Density& density, int samples);

  /// For a number that is uniform in (0, 1).
  const Location& draw(double uniform) const;
  /// So many atoms, each with the same share of the law round it.
  std::vector<Location> quantiles(int count) const;

  std::vector<Location> atoms;
  /// The integral of the density up to each.
  Vector masses;
  /// Where the density is largest.
  Location mode;
  /// How many atoms of equal weight would do as well.
  double effective_atoms = 0;
};

}  // namespace sigfem
