#pragma once

// What the first mesh must resolve of a problem's data. A feature that two meshes both miss leaves
// no trace in their difference, so it is ruled out here, beforehand.

#include "adaptivity/first_mesh.h"
#include "model/problem.h"
#include "scales/process_scales.h"

namespace sigfem {

/// The relative error in the rate of an exponential or a wave, on cells of degree p across which
/// its exponent changes by 1 (Ainsworth, SIAM J. Numer. Anal. 42, 2004). It grows like the power 2p
/// of their size.
double dispersion(int p);

/// The small windows of a wall, the waves of a development within the `reach` of the paths, and the
/// barriers that decide a stationary law.
std::vector<MeshRequirements::Demand> demands_of_data(const Problem& problem,
                                                      const ProcessScales& typical, int degree,
                                                      const Region& reach);

}  // namespace sigfem
