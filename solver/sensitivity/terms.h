#pragma once

#include "linear/multivector.h"
#include "support/vectors.h"

namespace sigfem {

/// All the terms of one word, with a row for each node. They lie side by side, so that a product
/// with a sparse matrix takes them all in one pass.
class Terms {
 public:
  /// Zeros.
  Terms(int nodes, int count)
      : nodes_(nodes),
        count_(count),
        entries_(std::size_t(nodes) * count + Multivector::most_lanes) {}

  int nodes() const { return nodes_; }
  int count() const { return count_; }
  double* operator[](int node) { return &entries_[std::size_t(node) * count_]; }
  const double* operator[](int node) const { return &entries_[std::size_t(node) * count_]; }

  void add(double factor, const Terms& other) { add({{this, &other, factor}}); }

  /// Makes several such sums, and finds all the inner products of some words with others. Each
  /// takes the words from memory once.
  struct Addition {
    Terms* to;
    const Terms* from;
    double factor;
  };
  static void add(const std::vector<Addition>& additions);
  static Matrix inner_products(const std::vector<const Terms*>& rows,
                               const std::vector<const Terms*>& columns);

  /// Adds weights[k] times the functional to each term k; and its transpose, Σ weights[k] ⟨probe,
  /// Y_k⟩.
  void add(const Probe& probe, const double* weights, double factor = 1);
  double read(const Probe& probe, const double* weights) const;

  /// Σ weights[k] Y_k.
  Vector sum(const double* weights) const;

  /// So many terms from `first` on gain the matrix times those of another word from `source` on.
  void add_product(int first, int terms, const SparseMatrix& matrix, const Terms& other,
                   int source);

  /// The transpose of that in the matrix: each entry (i, j) gains the product of row i here with
  /// row j there.
  void correlate(int first, int terms, SparseMatrix& matrix, const Terms& other, int source,
                 double factor = 1) const;

 private:
  int nodes_, count_;
  /// With room for the kernels to read beyond the last row.
  Vector entries_;
};

}  // namespace sigfem
