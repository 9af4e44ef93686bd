#pragma once

#include <algorithm>
#include <vector>

#include "linear/fronts.h"
#include "linear/triangular.h"

namespace sigfem {

struct Elimination {
  /// The first columns of the Cholesky factor.
  Triangular factor;
  /// What they leave of the other rows and columns, which must be few.
  Matrix remainder;
};
/// Eliminates the first `nodes` from a symmetric positive definite matrix, in their order.
Elimination eliminate(const SparseMatrix& matrix, int nodes);

/// The nodes are eliminated in the order that they have, so that no solve need permute them:
/// reorder the space first.
class Cholesky : public LinearSolver {
 public:
  /// Solutions are zero at the `fixed` nodes.
  explicit Cholesky(SparseMatrix matrix, std::vector<int> fixed = {});

  void solve(const Multivector& multivector) const override { solve_for(multivector); }
  bool round_to_floats() const override {
    factor_.round();
    return true;
  }
  void solve_floats(const MultivectorOf<float>& multivector) const override {
    solve_for(multivector);
  }

  const Triangular& factor() const { return factor_; }

 private:
  template <typename Number>
  void solve_for(const MultivectorOf<Number>& multivector) const {
    for (const int node : fixed_) std::fill_n(multivector[node], multivector.stride, Number(0));
    factor_.solve(multivector);
    factor_.solve_transposed(multivector);
  }

  Triangular factor_;
  std::vector<int> fixed_;
};

}  // namespace sigfem
