#pragma once

#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "fem/condensation.h"

namespace sigfem {

/// The compressed rows, over the unknowns, of the matrices of forms with so many derivatives. It is
/// symmetric.
struct Pattern {
  Pattern(const Space& space, int derivative_count);

  Pattern() = default;

  int rows() const { return static_cast<int>(row_starts.size()) - 1; }
  std::size_t entries() const { return columns.size(); }
  /// Where the entry (row, column) is kept.
  int find(int row, int column) const;

  /// The unknowns of a cell, and which of them meet.
  struct CellBlock {
    const int* unknowns;
    const Couplings* couplings;
  };
  CellBlock block_of(const Space& space, int cell) const;

  std::vector<int> row_starts, columns;
  int derivatives = 0;
  /// For the cells on which nodes hang.
  struct Condensed {
    Condensation condensation;
    Couplings couplings;
  };
  std::map<int, Condensed> condensed;
};

struct SparseMatrix {
  explicit SparseMatrix(std::shared_ptr<const Pattern> shared_pattern)
      : pattern(std::move(shared_pattern)), values(pattern->entries()) {}

  /// The other matrix has the same pattern, or part of it.
  void add(double factor, const SparseMatrix& other);
  /// Cuts the nodes loose from the others, leaving them their diagonal entries.
  void fix(const std::vector<int>& nodes);
  /// The product with a vector, as a functional.
  Probe times(const Vector& x) const;
  double trace() const;
  SparseMatrix transposed() const;

  std::shared_ptr<const Pattern> pattern;
  Vector values;
};

/// Adds the matrices of one cell after another into sparse matrices.
class Scatter {
 public:
  explicit Scatter(const Space& space) : space_(space), place_in_row_(space.unknowns()) {}

  /// matrix += factor · local + transposed_factor · localᵀ, with the hanging nodes condensed.
  void add(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
           double transposed_factor = 0);

  /// Where a pattern keeps the entries of a cell, row after row. It holds until the next call.
  const std::vector<int>& places_of(const Pattern& pattern, int cell);

 private:
  void add_block(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
                 double transposed_factor);

  const Space& space_;
  /// The places of the last cell in the last pattern.
  const Pattern* pattern_ = nullptr;
  int cell_ = -1;
  std::vector<int> places_;
  /// By column, for the row at hand.
  std::vector<int> place_in_row_;
  /// Room for a cell with hanging nodes. It is zero between cells.
  Matrix condensed_;
};

}  // namespace sigfem
