#pragma once

#include <stdexcept>
#include <vector>

#include "linear/triangular.h"

namespace sigfem {

/// An order of the nodes that keeps the factor sparse, and ends with the `last`. Nested dissection
/// takes longer to find than minimum degree, and repays it over many solves.
std::vector<int> fill_reducing_order(const Pattern& pattern, bool dissect,
                                     const std::vector<int>& last = {});

/// Neighbouring columns of a factor that have the same rows.
struct Supernode {
  int width;
  /// Its own columns first.
  std::vector<long> rows;
};
/// Those of the factors of a matrix whose nodes are eliminated in their order.
std::vector<Supernode> supernodes_of(const Pattern& pattern);

class NotPositiveDefinite : public std::runtime_error {
 public:
  NotPositiveDefinite();
};

struct Elimination {
  /// The first columns of the Cholesky factor.
  Triangular factor;
  /// What they leave of the other rows and columns, which must be few.
  Matrix remainder;
};
/// Eliminates the first `nodes` from a symmetric positive definite matrix, in their order.
Elimination eliminate(SparseMatrix matrix, int nodes);

/// CHOLMOD factors and our kernels sweep. The nodes are eliminated in the order that they have,
/// so that no solve need permute them: reorder the space first.
class Cholesky : public LinearSolver {
 public:
  /// Solutions are zero at the `fixed` nodes.
  explicit Cholesky(SparseMatrix matrix, std::vector<int> fixed = {});

  void solve(const Multivector& multivector) const override;

  const Triangular& factor() const { return factor_; }

 private:
  Triangular factor_;
  std::vector<int> fixed_;
};

}  // namespace sigfem
