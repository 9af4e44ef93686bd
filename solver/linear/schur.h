#pragma once

#include <vector>

#include "linear/distribution.h"
#include "linear/triangular.h"

namespace sigfem {

/// A direct solver for a mesh that is partitioned among a few ranks, as fast as Cholesky.
///
/// Each rank eliminates the nodes that are its alone. That leaves a dense system on the interface
/// between the ranks, its Schur complement, which each of them factors and solves whole. So a solve
/// takes one sum over the ranks, and the interface must be short.
class Schur : public LinearSolver {
 public:
  /// Each rank passes the sum over its own cells of a symmetric positive definite matrix, whose
  /// shared unknowns come last. Solutions are zero at the `fixed` nodes. Collective.
  Schur(const Distribution& shares, SparseMatrix matrix, std::vector<int> fixed);

  void solve(const Multivector& multivector) const override;

 private:
  Vector lift_for(const SparseMatrix& matrix) const;

  Communicator ranks_;
  std::vector<int> fixed_;
  int inner_nodes_, interface_nodes_;
  /// Where on the interface each of our shared nodes is.
  std::vector<int> places_;
  /// The columns of the factor for our inner nodes, and for the interface.
  Triangular inner_, interface_;
};

}  // namespace sigfem
