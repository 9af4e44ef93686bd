#pragma once

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// The fields of motion in single precision, which is ample beside the error of their mesh. They
/// are checked against the values that the solution has at its points. None if they fail that, or
/// if the problem does not suit them. Collective.
std::optional<std::vector<Fields>> quick_fields(const Problem& problem, Context context,
                                                const Candidate& candidate,
                                                const Signatures& at_points);

}  // namespace sigfem
