#include "linear/schur.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/cholesky.h"

namespace sigfem {
namespace {

/// The seam has the nodes that several ranks share, in the order of their global numbers.
std::vector<int> places_on_seam(const Space& space) {
  std::vector<int> places;
  for (const int node : space.shared_nodes()) places.push_back(space.global_numbers()[node]);
  std::vector<int> seam = space.mesh().communicator().concatenate(places);
  std::sort(seam.begin(), seam.end());
  seam.erase(std::unique(seam.begin(), seam.end()), seam.end());
  for (int& place : places)
    place = static_cast<int>(std::lower_bound(seam.begin(), seam.end(), place) - seam.begin());
  return places;
}

Triangular dense_factor(Matrix matrix) {
  if (!factor_in_place(matrix)) throw NotPositiveDefinite();
  std::vector<long> rows(matrix.rows());
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<Triangular::Column> columns;
  columns.reserve(rows.size());
  for (int j = 0; j < matrix.rows(); ++j)
    columns.push_back({&rows[j], matrix[j] + j, matrix.rows() - j});
  return Triangular(columns);
}

}  // namespace

Schur::Schur(const Space& space, SparseMatrix matrix, std::vector<int> fixed)
    : ranks_(space.mesh().communicator()),
      fixed_(std::move(fixed)),
      inner_nodes_(space.nodes() - static_cast<int>(space.shared_nodes().size())),
      seam_nodes_(space.total_shared_nodes()),
      places_(places_on_seam(space)) {
  matrix.fix(fixed_);
  const Vector lift = lift_for(matrix);
  const int shared = static_cast<int>(places_.size());
  for (int i = 0; i < shared; ++i)
    matrix.values[matrix.pattern->find(inner_nodes_ + i, inner_nodes_ + i)] += lift[places_[i]];

  Elimination ours;
  ranks_.together([&] { ours = eliminate(std::move(matrix), inner_nodes_); });
  inner_ = std::move(ours.factor);
  Matrix complement(seam_nodes_, seam_nodes_);
  for (int i = 0; i < shared; ++i) {
    ours.remainder[i][i] -= lift[places_[i]];
    for (int j = 0; j < shared; ++j) complement[places_[i]][places_[j]] = ours.remainder[i][j];
  }
  ours.remainder = {};
  ranks_.sum(complement.entries());
  ranks_.together([&] { seam_ = dense_factor(std::move(complement)); });
}

/// One rank's matrix need not be definite, as when it has none of the fixed nodes. It is once the
/// other ranks' entries on the seam are added, and so also with their absolute row sums.
Vector Schur::lift_for(const SparseMatrix& matrix) const {
  const Pattern& pattern = *matrix.pattern;
  Vector sums(seam_nodes_);
  for (int row = inner_nodes_; row < pattern.rows(); ++row)
    for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (pattern.columns[k] >= inner_nodes_)
        sums[places_[row - inner_nodes_]] += std::abs(matrix.values[k]);
  ranks_.sum(sums);
  return sums;
}

void Schur::solve(const Plane& plane) const {
  for (const int node : fixed_) std::fill_n(plane[node], plane.stride, 0.0);
  inner_.solve(plane);

  Vector values(std::size_t(seam_nodes_) * plane.stride);
  const Plane seam{values.data(), seam_nodes_, plane.lanes, plane.stride};
  for (std::size_t i = 0; i < places_.size(); ++i)
    std::copy_n(plane[inner_nodes_ + i], plane.stride, seam[places_[i]]);
  ranks_.sum(values);
  seam_.solve(seam);
  seam_.solve_transposed(seam);
  for (std::size_t i = 0; i < places_.size(); ++i)
    std::copy_n(seam[places_[i]], plane.stride, plane[inner_nodes_ + i]);

  inner_.solve_transposed(plane);
}

}  // namespace sigfem
