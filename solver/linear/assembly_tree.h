#pragma once

#include <vector>

#include "linear/symbolic.h"
#include "linear/triangular.h"

namespace sigfem {

/// The plan of the multifrontal method of Duff and Reid. Each supernode has a dense front, made of
/// its rows of the matrix and of what its children have left. So subtrees need nothing from one
/// another, and can go to different threads and ranks.
class AssemblyTree {
 public:
  explicit AssemblyTree(const Pattern& pattern);

  /// As many as there are, unless the matrix is too small for them.
  int useful_threads() const;
  /// The supernodes of whole subtrees for each worker, and last those above them all.
  std::vector<std::vector<int>> shares(int workers) const;
  /// Where the rows that a child leaves go in a front, whose own rows have these `places`.
  void find_places(int child, const std::vector<int>& places, std::vector<int>& targets) const;
  /// The columns of a lower triangular factor, from each supernode's rows of its transpose. They
  /// point into the blocks, and into this object.
  std::vector<Triangular::Column> columns_of(const std::vector<Matrix>& blocks) const;

  std::vector<Supernode> supernodes;
  /// −1 for a root.
  std::vector<int> parents;
  std::vector<std::vector<int>> children;

 private:
  int nodes_;
};

}  // namespace sigfem
