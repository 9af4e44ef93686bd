#pragma once

#include <array>
#include <vector>

#include "linear/multivector.h"
#include "support/communicator.h"

namespace sigfem {

/// A sparse lower triangular matrix, packed for the kernels. Threads solve for subtrees of its
/// elimination tree, and share the lanes in the rest.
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

  /// For doubles and, once the entries have been rounded, for floats.
  template <typename Number>
  void solve(const MultivectorOf<Number>& multivector,
             const kernels::Set& set = kernels::chosen()) const;
  template <typename Number>
  void solve_transposed(const MultivectorOf<Number>& multivector,
                        const kernels::Set& set = kernels::chosen()) const;

  /// Keeps the entries in single precision too. No solve may be under way.
  void round() const;

  std::size_t entries() const { return values_.size(); }
  /// Gives every rank the matrix of one.
  void broadcast(const Communicator& ranks, int source);

 private:
  /// Neighbouring panels, by where they start and end in each of the three arrays below.
  struct Run {
    std::array<std::size_t, 3> start, end;
    int first_shared_row;
  };

  Run whole() const { return {{}, {panels_.size(), rows_.size(), values_.size()}, 0}; }
  /// Finds subtrees for the threads that there are now.
  void plan();
  template <typename Number>
  kernels::PanelStream<Number> stream(const Run& run) const;

  /// Those of each thread, and those above them all, with their columns.
  std::vector<std::vector<Run>> subtrees_;
  std::vector<Run> top_;
  std::vector<int> shared_rows_;

  std::vector<kernels::Panel> panels_;
  std::vector<int> rows_;
  std::vector<double> values_;
  mutable std::vector<float> rounded_;
};

}  // namespace sigfem
