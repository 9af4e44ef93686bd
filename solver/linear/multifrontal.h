#pragma once

#include <optional>

#include "linear/assembly_tree.h"

namespace sigfem {

/// The multifrontal LU factorisation with the pivots on the diagonal, for any number of matrices
/// with one pattern. UMFPACK spends most of its time on the search for pivots, which our matrices
/// hardly ever need; the benchmark `kernels` compares the two.
///
/// Each result is checked by its residual, and there is none if the matrix needs other pivots.
class Multifrontal {
 public:
  explicit Multifrontal(const std::shared_ptr<const Pattern>& pattern) : tree_(*pattern) {}

  /// Every rank has the whole matrix, and gets the same whole solutions. Collective.
  std::optional<std::vector<Vector>> solve(const SparseMatrix& matrix,
                                           const std::vector<Vector>& loads,
                                           const Communicator& ranks = {}) const;

  /// The matrix is lower · upper_transposedᵀ.
  struct Factors {
    Triangular lower, upper_transposed;
  };
  std::optional<Factors> factorise(const SparseMatrix& matrix) const;

 private:
  AssemblyTree tree_;
};

}  // namespace sigfem
