#pragma once

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// Gives the fields of motion their array `estimated_error`: relative, and the largest over the
/// levels written. It comes from the indicators, and a mesh that has none is surveyed. Collective.
void add_error_fields(const Problem& problem, const Context& context, const Candidate& candidate,
                      Approximation& pass);

}  // namespace sigfem
