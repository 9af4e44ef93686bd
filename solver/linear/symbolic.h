#pragma once

#include <vector>

#include "linear/sparse.h"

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

}  // namespace sigfem
