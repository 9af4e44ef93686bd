#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "support/vectors.h"

namespace sigfem {

/// A linear functional on nodal values: pairs of a node and its weight.
using Probe = std::vector<std::pair<int, double>>;

inline double value_at(const Probe& probe, const Vector& nodal) {
  double sum = 0;
  for (const auto& [node, weight] : probe) sum += weight * nodal[node];
  return sum;
}

/// The entries that are not 0, and the reverse.
Probe as_probe(const Vector& nodal);
Vector as_vector(const Probe& probe, int nodes);

inline Probe scaled(double factor, Probe probe) {
  for (auto& entry : probe) entry.second *= factor;
  return probe;
}

/// The compressed rows of a sparse matrix. It has the diagonal, and (j, i) wherever it has (i, j).
struct Pattern {
  int rows() const { return static_cast<int>(row_starts.size()) - 1; }
  std::size_t entries() const { return columns.size(); }
  /// Where the entry (row, column) is kept.
  int find(int row, int column) const;

  std::vector<int> row_starts, columns;
};

struct SparseMatrix {
  explicit SparseMatrix(std::shared_ptr<const Pattern> shared_pattern)
      : pattern(std::move(shared_pattern)), values(pattern->entries()) {}

  /// The other matrix has the same pattern, or part of it.
  void add(double factor, const SparseMatrix& other);
  /// Its entries in a part of its pattern.
  SparseMatrix restricted_to(std::shared_ptr<const Pattern> part) const;

  /// Cuts the nodes loose from the others, leaving them their diagonal entries.
  void fix(const std::vector<int>& nodes);
  /// The product with a vector, as a functional.
  Probe times(const Vector& x) const;
  double trace() const;
  SparseMatrix transposed() const;

  std::shared_ptr<const Pattern> pattern;
  Vector values;
};

}  // namespace sigfem
