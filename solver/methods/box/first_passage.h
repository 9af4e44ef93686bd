#pragma once

#include "geometry/cuboid.h"
#include "model/process.h"

namespace sigfem {

/// The relative error of `first_passage_chances`, which is that of Stirling's formula at 1, or up
/// to twice that where the chance is neither small nor large.
constexpr double first_passage_error = 0.16;

/// For each end of an interval that `counts`: the chance that a path from one of the starts, chosen
/// at random, reaches it by this time, and before the other. `spread` is roughly how far paths go.
///
/// E exp(−zτ) solves ½ a u'' + b u' = z u, which is swept with frozen coefficients on each cell. No
/// term of that is negative, so a tiny chance keeps its digits. The saddle point inverts it.
Vector first_passage_chances(const Process& process, const Cuboid& interval, const Vector& starts,
                             const std::vector<bool>& counts, double time, double spread);

}  // namespace sigfem
