#pragma once

#include <vector>

#include "linear/triangular.h"

namespace sigfem {

/// An order of the nodes that keeps the factor sparse. Nested dissection takes longer to find
/// than minimum degree, and repays it over many solves.
std::vector<int> fill_reducing_order(const Pattern& pattern, bool dissect);

/// CHOLMOD factors and our kernels sweep. The nodes are eliminated in the order that they have,
/// so that no solve need permute them: reorder the space first.
class Cholesky : public LinearSolver {
 public:
  /// Solutions are zero at the `fixed` nodes.
  explicit Cholesky(SparseMatrix matrix, std::vector<int> fixed = {});

  void solve(const Plane& plane) const override;

  const Triangular& factor() const { return factor_; }

 private:
  Triangular factor_;
  std::vector<int> fixed_;
};

}  // namespace sigfem
