#pragma once

#include <array>
#include <vector>

#include "fem/space.h"
#include "model/one_form.h"
#include "model/process.h"

namespace sigfem {

/// What a matrix diffusion adds to the weak form where it jumps between triangles.
///
/// Itô's generator keeps DΨ continuous across an edge, and not the flux a DΨ. So integration by
/// parts leaves ½ ∫ v w·DΨ on each side, with w = a n − κ n, where κ is the mean of n·a n over the
/// sides (Feng, Hennings and Neilan, Math. Comp. 86, 2017). Here a is divided by its mean
/// eigenvalue, as in CellValues, so that a scalar leaves nothing.
template <typename Number>
struct CreaseFluxOf {
  /// At the quadrature points on those edges of a cell that lie between roots.
  static std::vector<CreaseFluxOf> of(const Space& space, int index, const OneForm& form,
                                      const Process& process, Tape* tape = nullptr);

  /// b_i.
  const Vector* values;
  /// ½ w·∇b_i and ½ φ^a(w), each times the length that the point stands for.
  std::vector<Number> slopes, letters;
};

using CreaseFlux = CreaseFluxOf<double>;

}  // namespace sigfem
