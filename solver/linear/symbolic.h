#pragma once

#include <vector>

#include "linear/sparse.h"

namespace sigfem {

/// An order of the nodes that keeps the factor sparse, and ends with the `last`. Nested dissection
/// takes longer to find than minimum degree, and repays it over many solves.
std::vector<int> fill_reducing_order(const Pattern& pattern, bool dissects,
                                     const std::vector<int>& last = {});

/// The order of nested dissection, with the entries of Cholesky's factor in it and the operations
/// that would find them. It takes no room for that factor.
struct Dissection {
  std::vector<int> order;
  double entries, operations;
};
Dissection dissect(const Pattern& pattern);

/// Neighbouring columns of a factor that have the same rows.
struct Supernode {
  int width;
  /// Its own columns first.
  std::vector<long> rows;
};
/// Those of the factors of a matrix whose nodes are eliminated in their order.
std::vector<Supernode> supernodes_of(const Pattern& pattern);

}  // namespace sigfem
