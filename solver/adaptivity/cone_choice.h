#pragma once

#include "adaptivity/mesh_sequence.h"

namespace sigfem {

/// The higher of the two degrees that cone functions would take, by a survey in P2. None if P2
/// promises to cost less.
std::optional<int> degree_with_cones(const Goal& goal, const Survey& quadratic);

}  // namespace sigfem
