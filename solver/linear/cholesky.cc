#include "linear/cholesky.h"

#include <algorithm>

#include "linear/assembly_tree.h"
#include "linear/blas.h"
#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// The multifrontal method on upper triangles. A front's first rows stay as the supernode's rows of
/// Lᵀ, and the rest of it waits for the parent. CHOLMOD is about as fast on one thread (see the
/// benchmark `kernels`), but cannot give subtrees to more.
class Fronts {
 public:
  explicit Fronts(const SparseMatrix& matrix)
      : tree_(*matrix.pattern),
        matrix_(matrix),
        blocks_(tree_.supernodes.size()),
        updates_(blocks_.size()) {
    const int threads = tree_.useful_threads();
    const std::vector<std::vector<int>> shares = tree_.shares(threads);
    parallel_parts(threads, [&](int thread) { eliminate(shares[thread]); });
    eliminate(shares.back());
  }

  /// They hold while this object does.
  std::vector<Triangular::Column> columns() const { return tree_.columns_of(blocks_); }

 private:
  void eliminate(const std::vector<int>& share) {
    std::vector<int> places(matrix_.pattern->rows()), targets;
    for (const int s : share) {
      stop_if_asked();
      assemble(s, places, targets);
      if (!factor_rows_in_place(blocks_[s], updates_[s])) throw NotPositiveDefinite();
    }
  }

  void assemble(int s, std::vector<int>& places, std::vector<int>& targets) {
    const auto& [width, rows] = tree_.supernodes[s];
    const Pattern& pattern = *matrix_.pattern;
    const int size = static_cast<int>(rows.size());
    Matrix& block = blocks_[s] = Matrix(width, size);
    Matrix& rest = updates_[s] = Matrix(size - width, size - width);
    for (int i = 0; i < size; ++i) places[rows[i]] = i;
    for (int i = 0; i < width; ++i)
      for (int k = pattern.row_starts[rows[i] + 1] - 1;
           k >= pattern.row_starts[rows[i]] && pattern.columns[k] >= rows[i]; --k)
        block[i][places[pattern.columns[k]]] = matrix_.values[k];
    for (const int child : tree_.children[s]) {
      tree_.find_places(child, places, targets);
      const Matrix update = std::move(updates_[child]);
      for (int i = 0; i < update.rows(); ++i) {
        const int skipped = targets[i] < width ? 0 : width;
        double* row = (targets[i] < width ? block : rest)[targets[i] - skipped];
        for (int j = i; j < update.rows(); ++j) row[targets[j] - skipped] += update[i][j];
      }
    }
  }

  AssemblyTree tree_;
  const SparseMatrix& matrix_;
  std::vector<Matrix> blocks_, updates_;
};

}  // namespace

NotPositiveDefinite::NotPositiveDefinite()
    : std::runtime_error(
          "the system matrix is not positive definite in double precision; the mesh may have "
          "cells far thinner than the rest, or a time may be far too long for it") {}

Elimination eliminate(const SparseMatrix& matrix, int nodes) {
  if (matrix.values.empty()) return {};
  const Fronts fronts(matrix);
  std::vector<Triangular::Column> columns = fronts.columns();
  const int rest = static_cast<int>(columns.size()) - nodes;
  Matrix corner(rest, rest);
  for (int j = 0; j < rest; ++j) {
    const Triangular::Column& column = columns[nodes + j];
    for (int k = 0; k < column.size; ++k) corner[j][column.rows[k] - nodes] = column.values[k];
  }
  columns.resize(nodes);
  return {Triangular(columns), to_matrix(view(corner).transpose() * view(corner))};
}

Cholesky::Cholesky(SparseMatrix matrix, std::vector<int> fixed) : fixed_(std::move(fixed)) {
  matrix.fix(fixed_);
  factor_ = eliminate(matrix, matrix.pattern->rows()).factor;
}

}  // namespace sigfem
