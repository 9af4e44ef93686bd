#pragma once

#include <vector>

#include "linear/distribution.h"
#include "linear/triangular.h"

namespace sigfem {

/// A direct solver for a partitioned mesh, as fast as Cholesky: the multifrontal method, with one
/// subtree of the dissection for each rank.
///
/// A rank first eliminates the nodes that are its alone. Then groups of 1, 2, 4, ... ranks merge in
/// pairs: they exchange their Schur complements, and all of them eliminate the nodes that no other
/// group has. So a rank holds its whole way to the root of the tree, and a solve takes one message
/// for each merger on the way up, and none on the way down.
class Schur : public LinearSolver {
 public:
  /// Each rank passes the sum over its own cells of a symmetric positive definite matrix, whose
  /// shared unknowns come last. Solutions are zero at the `fixed` nodes. Collective.
  Schur(const Distribution& shares, SparseMatrix matrix, std::vector<int> fixed);

  void solve(const Multivector& multivector) const override { solve_for(multivector); }
  bool round_to_floats() const override;
  void solve_floats(const MultivectorOf<float>& multivector) const override {
    solve_for(multivector);
  }

 private:
  /// The nodes that two groups have left. The first so many are eliminated when they merge.
  struct Front {
    int size = 0, pivots = 0;
    /// Where those of our group are in it, and those of the other.
    std::vector<int> ours, theirs;
    Triangular factor;
  };

  void find_fronts(const Distribution& shares);
  /// Factors the rank's own nodes. Returns what they leave of the shared ones.
  Matrix eliminate_inner(const Distribution& shares, SparseMatrix matrix);
  template <typename Number>
  void solve_for(const MultivectorOf<Number>& multivector) const;

  Communicator ranks_;
  std::vector<int> fixed_;
  int inner_nodes_;
  Triangular inner_;
  /// From the smallest groups on.
  std::vector<Front> fronts_;
};

}  // namespace sigfem
