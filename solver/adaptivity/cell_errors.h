#pragma once

#include <algorithm>

#include "adaptivity/surrogate.h"

namespace sigfem {

/// A cube whose modes keep more than this share of their energy from one degree to the next holds
/// a singularity or a layer.
constexpr double slowest_smooth_decay = 0.25;

/// A triangle is a sliver if its height is less than this share of its longest edge.
constexpr double least_good_height = 0.25;

/// The energy a(e, e) of a surrogate's errors, with a row for each of the space's cells and a
/// column for each family.
struct CellErrors {
  CellErrors(int cells, int families)
      : energies(cells, families),
        lower_energies(cells, families),
        decays(cells),
        volumes(cells),
        masses(cells),
        diffusivities(cells),
        lengths(cells),
        is_rough(cells) {}

  Matrix energies;
  /// What they would be with one degree less.
  Matrix lower_energies;
  /// The factor by which one degree more would lower the energy of Y; 0 from residuals.
  Vector decays;
  /// With no weight, and with that of a gradient drift; the mean of a; and the longest edge.
  Vector volumes, masses, diffusivities, lengths;
  /// Whether Y has a kink or a singularity, so that a higher degree would gain little.
  std::vector<char> is_rough;
};

/// For P2 triangles, from the residuals against the cubic functions that P3 would add. Collective.
CellErrors residual_errors(const Space& space, const CellPattern& pattern, const Equation& equation,
                           const Surrogate& surrogate);

/// For all other cells of degree 2 or more, from how fast their highest polynomial modes fall.
CellErrors modal_errors(const Space& space, const Equation& equation, const Surrogate& surrogate);

}  // namespace sigfem
