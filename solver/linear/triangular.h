#pragma once

#include <vector>

#include "linear/multivector.h"

namespace sigfem {

/// A sparse lower triangular matrix, packed for the kernels.
class Triangular {
 public:
  /// A column's rows, rising from the diagonal, and its entries.
  struct Column {
    const long* rows;
    const double* values;
    int size;
  };

  Triangular() = default;
  explicit Triangular(const std::vector<Column>& columns);

  void solve(const Multivector& multivector, const kernels::Set& set = kernels::chosen()) const;
  void solve_transposed(const Multivector& multivector,
                        const kernels::Set& set = kernels::chosen()) const;

  std::size_t entries() const { return values_.size(); }
  /// Gives every rank the matrix of one.
  void broadcast(const Communicator& ranks, int source);

 private:
  kernels::PanelStream stream() const;

  std::vector<kernels::Panel> panels_;
  std::vector<int> rows_;
  std::vector<double> values_;
};

}  // namespace sigfem
