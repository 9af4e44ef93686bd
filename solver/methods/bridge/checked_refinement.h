#pragma once

#include "adaptivity/refinement.h"
#include "methods/mesh/plan.h"

namespace sigfem {

/// Refines as a plan says, and judges the fields of each pass by those of the pass before. Throws
/// TooLarge. Collective.
Solution refine_with_checked_fields(const Plan& plan, const MeshMethod& method);

}  // namespace sigfem
