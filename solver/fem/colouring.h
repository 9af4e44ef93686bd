#pragma once

#include <functional>
#include <vector>

#include "fem/cell_pattern.h"

namespace sigfem {

/// Patches of neighbouring cells, coloured so that no two of a colour share an unknown. Threads
/// then add to the same matrices with no lock, and the sums do not depend on how many threads there
/// are.
class Colouring {
 public:
  Colouring() = default;
  /// Of the space's cells, the rank's share among `ranks` that all have them.
  Colouring(const Space& space, const CellPattern& pattern, const Communicator& ranks = {});

  /// Calls visit(thread, cell) for each cell, with a `thread` below thread_count() that no other
  /// call has at the same time.
  void for_each_cell(const std::function<void(int thread, int cell)>& visit) const;

 private:
  using Patch = std::vector<int>;
  std::vector<std::vector<Patch>> colours_;
};

}  // namespace sigfem
