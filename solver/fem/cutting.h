#pragma once

#include "geometry/cut_manifold.h"
#include "model/coefficients.h"

namespace sigfem {

/// A border can be placed no better than this share of a cell.
constexpr double finest_cut = 1e-10;

/// Cuts the roots of a curve or a surface along the border of the set where a condition is not 0.
///
/// Cells are bisected until the border crosses each of them once, along a polynomial to within the
/// share `accuracy` of the cell's size. At a corner of the set that ends with cells of the
/// `least_size`. Refuses a set that needs more than `most_cells`.
std::shared_ptr<const CutManifold> cut_along(std::shared_ptr<const Manifold> shape,
                                             const Coefficients& condition, double accuracy,
                                             double least_size, double most_cells);

}  // namespace sigfem
