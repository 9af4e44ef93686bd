#pragma once

#include "adaptivity/surrogate.h"

namespace sigfem {

/// The energy a(e, e) of a surrogate's errors, with a row for each of the space's cells and a
/// column for each family.
struct CellErrors {
  CellErrors(int cells, int families)
      : energies(cells, families), lower_energies(cells, families), decays(cells), volumes(cells) {}

  Matrix energies;
  /// What they would be with one degree less.
  Matrix lower_energies;
  /// The factor by which one degree more would lower the energy of Y; 0 on triangles.
  Vector decays;
  Vector volumes;
};

/// For P2 triangles, from the residuals against the cubic functions that P3 would add. Collective.
CellErrors residual_errors(const Space& space, const Problem& problem, const Surrogate& surrogate);

/// For cubes of degree 2 or more, from how fast their highest polynomial modes fall.
CellErrors modal_errors(const Space& space, const Problem& problem, const Surrogate& surrogate);

}  // namespace sigfem
