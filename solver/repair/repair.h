#pragma once

#include <vector>

#include "repair/soup.h"

namespace sigfem {

/// Makes a manifold of the simplices, but for junctions, without moving the surface: closes seams
/// (if `weld`), removes cells that are repeated or have no area, and splits pinched vertices. Each
/// change goes into soup.repairs. Returns, for each vertex, the one that now stands for it
/// or, for a copy that it has made, the original.
std::vector<int> repair(Soup& soup, Simplices& simplices, bool weld);

}  // namespace sigfem
