#pragma once

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// Gives the fields of motion their array `estimated_error`: relative, and the largest over the
/// levels written. It comes from the indicators of their mesh, which is surveyed if it has none,
/// and from the relative error that their series in time was allowed. Collective.
void add_error_fields(const Pde& pde, const Goal& goal, const Context& context,
                      const Candidate& candidate, double in_time, Solution& solution);

}  // namespace sigfem
