#pragma once

#include <vector>

#include "linear/assembly_tree.h"
#include "linear/sparse.h"

namespace sigfem {

/// p·A⁻¹p for each probe p, where A is symmetric and positive definite, and has an entry for any
/// two nodes of a probe. It costs about three factorisations, however many probes there are, since
/// Takahashi's recurrence gives A⁻¹ on the pattern of the factor.
Vector inverse_forms(const AssemblyTree& tree, const SparseMatrix& matrix,
                     const std::vector<Probe>& probes);

}  // namespace sigfem
