#pragma once

#include <string>
#include <vector>

#include "geometry/level_set.h"

namespace sigfem {

/// A box of R² or R³.
struct Bounds {
  /// Refuses a point of the zero set that lies beyond them by more than rounding.
  void check_holds(const Reference& x, int dimension) const;

  Reference low{}, high{};
};

/// Zeros all over each component: where the function changes sign on a grid, and round the dips
/// that the grid steps over. It is positive on the bounds. Refuses it if it has no zero, has a
/// singular one, is not defined somewhere, or has zeros that leave the bounds.
std::vector<Zero> find_zeros(const ImplicitFunction& f, const Bounds& bounds);

[[noreturn]] void refuse_as_singular(const Reference& x, int dimension);

}  // namespace sigfem
