#include "linear/schur.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/blas.h"
#include "linear/cholesky.h"

namespace sigfem {
namespace {

Triangular dense_factor(Matrix matrix) {
  if (Matrix none; !factor_rows_in_place(matrix, none)) throw NotPositiveDefinite();
  std::vector<long> rows(matrix.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<Triangular::Column> columns;
  columns.reserve(rows.size());
  for (int j = 0; j < matrix.rows(); ++j)
    columns.push_back({&rows[j], matrix[j] + j, matrix.rows() - j});
  return Triangular(columns);
}

}  // namespace

Schur::Schur(const Distribution& shares, SparseMatrix matrix, std::vector<int> fixed)
    : ranks_(shares.ranks),
      fixed_(std::move(fixed)),
      inner_nodes_(shares.unknowns() - static_cast<int>(shares.interface_places.size())),
      interface_nodes_(shares.interface_size),
      places_(shares.interface_places) {
  matrix.fix(fixed_);
  const Vector lift = lift_for(matrix);
  const int shared = static_cast<int>(places_.size());
  for (int i = 0; i < shared; ++i)
    matrix.values[matrix.pattern->find(inner_nodes_ + i, inner_nodes_ + i)] += lift[places_[i]];

  Elimination ours;
  ranks_.together([&] { ours = eliminate(matrix, inner_nodes_); });
  inner_ = std::move(ours.factor);
  Matrix complement(interface_nodes_, interface_nodes_);
  for (int i = 0; i < shared; ++i) {
    ours.remainder[i][i] -= lift[places_[i]];
    for (int j = 0; j < shared; ++j) complement[places_[i]][places_[j]] = ours.remainder[i][j];
  }
  ours.remainder = {};
  ranks_.sum(complement.entries());
  ranks_.together([&] { interface_ = dense_factor(std::move(complement)); });
}

/// One rank's matrix need not be definite, as when it has none of the fixed nodes. It is once the
/// other ranks' entries on the interface are added, and so also with their absolute row sums.
Vector Schur::lift_for(const SparseMatrix& matrix) const {
  const Pattern& pattern = *matrix.pattern;
  Vector sums(interface_nodes_);
  for (int row = inner_nodes_; row < pattern.rows(); ++row)
    for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (pattern.columns[k] >= inner_nodes_)
        sums[places_[row - inner_nodes_]] += std::abs(matrix.values[k]);
  ranks_.sum(sums);
  return sums;
}

void Schur::solve(const Multivector& multivector) const {
  for (const int node : fixed_) std::fill_n(multivector[node], multivector.stride, 0.0);
  inner_.solve(multivector);

  Vector values(std::size_t(interface_nodes_) * multivector.stride);
  const Multivector interface {
    values.data(), interface_nodes_, multivector.lanes, multivector.stride
  };
  for (std::size_t i = 0; i < places_.size(); ++i)
    std::copy_n(multivector[inner_nodes_ + i], multivector.stride, interface[places_[i]]);
  ranks_.sum(values);
  interface_.solve(interface);
  interface_.solve_transposed(interface);
  for (std::size_t i = 0; i < places_.size(); ++i)
    std::copy_n(interface[places_[i]], multivector.stride, multivector[inner_nodes_ + i]);

  inner_.solve_transposed(multivector);
}

}  // namespace sigfem
