#pragma once

#include "fem/mesh.h"
#include "fem/pde.h"

namespace sigfem {

/// A mesh was adapted to the coefficients, and not to their derivatives by the constants. Those may
/// have a narrow feature of their own, as k · bump has at k = 0, which meshes of any degree would
/// miss alike.
///
/// This splits the cells whose nodes miss one, until they miss less than the `aim`, or have so many
/// unknowns. Returns for each constant what they still miss, as a share of the derivative.
Vector resolve_changes(std::shared_ptr<const Mesh>& mesh, const Pde& pde,
                       const std::vector<int>& constants, double aim, double most_unknowns);

}  // namespace sigfem
