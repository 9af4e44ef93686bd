#pragma once

#include <vector>

#include "geometry/soup.h"

namespace sigfem {

/// Makes a manifold of the simplices without moving the surface: joins seams (if `weld`), and
/// removes cells that are repeated or have no area. Each change goes into soup.repairs. Refuses
/// what is still no manifold. Returns, for each vertex, the one that now stands for it.
std::vector<int> repair(Soup& soup, Simplices& simplices, bool weld);

}  // namespace sigfem
