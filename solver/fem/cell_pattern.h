#pragma once

#include <map>
#include <memory>
#include <utility>
#include <vector>

#include "fem/condensation.h"

namespace sigfem {

/// The pattern, over the unknowns, of the matrices of forms with so many derivatives.
struct CellPattern : Pattern {
  CellPattern(const Space& space, int derivative_count);
  /// That of a matrix that cells are added to.
  static const CellPattern& of(const SparseMatrix& matrix) {
    return static_cast<const CellPattern&>(*matrix.pattern);
  }

  /// The unknowns of a cell, and which of them meet.
  struct CellBlock {
    const int* unknowns;
    const Couplings* couplings;
  };
  CellBlock block_of(const Space& space, int cell) const;

  int derivatives;
  /// For the cells on which nodes hang.
  struct Condensed {
    Condensation condensation;
    Couplings couplings;
  };
  std::map<int, Condensed> condensed;
  /// For the cells with cone functions, by their size. All their functions meet.
  std::map<int, Couplings> enriched;
};

/// A fill-reducing order for a space of triangles, from the graph of its vertices, which has
/// a sixth of the entries of P2. Any other node goes just before the first of the vertices that
/// have all its cells. The shared nodes come last.
std::vector<int> order_by_vertices(const Space& space, bool dissect);

/// Adds the matrices of one cell after another into sparse matrices.
class Scatter {
 public:
  explicit Scatter(const Space& space) : space_(space) {}

  /// matrix += factor · local + transposed_factor · localᵀ, with the hanging nodes condensed.
  void add(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
           double transposed_factor = 0);

  /// The transpose of that: gives the coupled entries of `local` from those of the matrix.
  void gather(const SparseMatrix& matrix, int cell, Matrix& local);

  /// Where a pattern keeps the entries of a cell, row after row. It holds until the next call.
  const std::vector<int>& places_of(const CellPattern& pattern, int cell);

 private:
  void add_block(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
                 double transposed_factor);

  const Space& space_;
  /// The places of the last cell in the last pattern.
  const Pattern* pattern_ = nullptr;
  int cell_ = -1;
  std::vector<int> places_;
  /// Room for a cell with hanging nodes. It is zero between cells.
  Matrix condensed_;
};

}  // namespace sigfem
