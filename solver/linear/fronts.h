#pragma once

#include <stdexcept>
#include <vector>

#include "linear/assembly_tree.h"

namespace sigfem {

/// The multifrontal factorisation, with the pivots on the diagonal, of a real or complex matrix. It
/// is Cholesky's for a symmetric real one, and LU otherwise.
///
/// CHOLMOD is about as fast on one thread (see the benchmark `kernels`), but cannot give subtrees
/// to more.
template <typename Number>
class Fronts {
 public:
  using Entries = std::vector<Number>;
  using Rows = MatrixOf<Number>;
  struct Input {
    const Pattern& pattern;
    /// Those of the matrix and, unless it is symmetric, of its transpose.
    const Entries &entries, &transposed;
    /// They ride along as further columns, which become L⁻¹ times them.
    std::vector<Vector> loads = {};
    bool keeps_lower = true;
  };

  /// The ranks share the subtrees, and each does the supernodes above them. Throws
  /// NotPositiveDefinite. Collective.
  Fronts(const AssemblyTree& tree, const Input& input, const Communicator& ranks = {});

  /// The supernodes that each of this rank's threads has taken, and last those above them.
  std::vector<std::vector<int>> shares;
  /// By supernode: its rows of U and of Lᵀ, from its first column on. L has ones on its diagonal,
  /// but for Cholesky's factor, which is U alone.
  std::vector<Rows> uppers, lowers;

 private:
  void eliminate(const AssemblyTree& tree, const Input& input, const std::vector<int>& share);
  /// Its rows and columns of the matrix, and what its children have left. `places` is room for a
  /// number for each node.
  void assemble(const AssemblyTree& tree, const Input& input, int supernode,
                std::vector<int>& places);

  /// By supernode: the Schur complement that its parent is to take.
  std::vector<Rows> updates_;
};

class NotPositiveDefinite : public std::runtime_error {
 public:
  NotPositiveDefinite();
};

}  // namespace sigfem
