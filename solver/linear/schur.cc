#include "linear/schur.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/blas.h"
#include "linear/cholesky.h"

namespace sigfem {
namespace {

/// The columns of a factor, from the first rows of its transpose.
Triangular dense_factor(const Matrix& upper) {
  std::vector<long> rows(upper.columns());
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<Triangular::Column> columns;
  columns.reserve(upper.rows());
  for (int j = 0; j < upper.rows(); ++j)
    columns.push_back({&rows[j], upper[j] + j, upper.columns() - j});
  return Triangular(columns);
}

}  // namespace

Schur::Schur(const Distribution& shares, SparseMatrix matrix, std::vector<int> fixed)
    : ranks_(shares.ranks),
      fixed_(std::move(fixed)),
      inner_nodes_(shares.unknowns() - static_cast<int>(shares.interface_places.size())) {
  find_fronts(shares);
  Matrix complement = eliminate_inner(shares, std::move(matrix));
  for (int stage = 0; stage < static_cast<int>(fronts_.size()); ++stage) {
    Front& front = fronts_[stage];
    const int pivots = front.pivots, count = static_cast<int>(front.theirs.size());
    Matrix other(count, count), rows(pivots, front.size),
        rest(front.size - pivots, front.size - pivots);
    ranks_.exchange(stage, complement.entries(), other.entries());
    const auto add_upper = [&](const Matrix& part, const std::vector<int>& places) {
      for (int i = 0; i < part.rows(); ++i)
        for (int j = i; j < part.rows(); ++j) {
          const auto [row, column] = std::minmax(places[i], places[j]);
          (row < pivots ? rows[row][column] : rest[row - pivots][column - pivots]) += part[i][j];
        }
    };
    add_upper(complement, front.ours);
    add_upper(other, front.theirs);
    ranks_.together([&] {
      if (!factor_rows_in_place(rows, rest)) throw NotPositiveDefinite();
      front.factor = dense_factor(rows);
    });
    complement = std::move(rest);
  }
}

void Schur::find_fronts(const Distribution& shares) {
  // The places on the interface that each group has left, and how many groups have each place.
  std::vector<std::vector<int>> groups(ranks_.size(), shares.interface_places);
  std::vector<int> holders(shares.interface_size);
  for (int rank = 0; rank < ranks_.size(); ++rank) {
    ranks_.broadcast(groups[rank], rank);
    for (const int place : groups[rank]) ++holders[place];
  }
  for (std::size_t own = ranks_.rank(); groups.size() > 1; own /= 2) {
    groups.resize(groups.size() + groups.size() % 2);
    std::vector<std::vector<int>> merged(groups.size() / 2);
    for (std::size_t pair = 0; pair < merged.size(); ++pair) {
      std::vector<int>& places = merged[pair];
      std::vector<int> position(holders.size(), -1);
      for (const std::size_t group : {2 * pair, 2 * pair + 1})
        for (const int place : groups[group])
          if (std::exchange(position[place], 0) < 0)
            places.push_back(place);
          else
            --holders[place];
      const auto end_of_pivots = std::stable_partition(
          places.begin(), places.end(), [&](int place) { return holders[place] == 1; });
      if (pair == own / 2) {
        Front& front = fronts_.emplace_back();
        for (const int place : places) position[place] = front.size++;
        front.pivots = static_cast<int>(end_of_pivots - places.begin());
        for (const int place : groups[own]) front.ours.push_back(position[place]);
        for (const int place : groups[own ^ 1]) front.theirs.push_back(position[place]);
      }
      places.erase(places.begin(), end_of_pivots);
    }
    groups = std::move(merged);
  }
}

Matrix Schur::eliminate_inner(const Distribution& shares, SparseMatrix matrix) {
  matrix.fix(fixed_);
  // One rank's matrix need not be definite, as when it has none of the fixed nodes. It is once the
  // other ranks' entries on the interface are added, and so also with their absolute row sums.
  const Pattern& pattern = *matrix.pattern;
  const std::vector<int>& places = shares.interface_places;
  Vector lift(shares.interface_size);
  for (int row = inner_nodes_; row < pattern.rows(); ++row)
    for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      if (pattern.columns[k] >= inner_nodes_)
        lift[places[row - inner_nodes_]] += std::abs(matrix.values[k]);
  ranks_.sum(lift);
  for (int row = inner_nodes_; row < pattern.rows(); ++row)
    matrix.values[pattern.find(row, row)] += lift[places[row - inner_nodes_]];

  Elimination ours;
  ranks_.together([&] { ours = eliminate(matrix, inner_nodes_); });
  inner_ = std::move(ours.factor);
  for (int i = 0; i < ours.remainder.rows(); ++i) ours.remainder[i][i] -= lift[places[i]];
  return std::move(ours.remainder);
}

bool Schur::round_to_floats() const {
  inner_.round();
  for (const Front& front : fronts_) front.factor.round();
  return true;
}

template <typename Number>
void Schur::solve_for(const MultivectorOf<Number>& multivector) const {
  const int stride = multivector.stride;
  for (const int node : fixed_) std::fill_n(multivector[node], stride, Number(0));
  inner_.solve(multivector);

  // For each front: its values, and the rows that the one below has left for it.
  std::vector<std::vector<Number>> values;
  std::vector<Number*> left{multivector[inner_nodes_]};
  const auto rows_of = [&](int stage) {
    return MultivectorOf<Number>{values[stage].data(), fronts_[stage].size, multivector.lanes,
                                 stride};
  };
  const int stages = static_cast<int>(fronts_.size());
  for (int stage = 0; stage < stages; ++stage) {
    const Front& front = fronts_[stage];
    const std::vector<Number> ours(left[stage], left[stage] + front.ours.size() * stride);
    std::vector<Number> theirs(front.theirs.size() * stride);
    ranks_.exchange(stage, ours, theirs);
    values.emplace_back(std::size_t(front.size) * stride);
    const MultivectorOf<Number> rows = rows_of(stage);
    const auto add_rows = [&](const Number* next, const std::vector<int>& places) {
      for (const int place : places)
        for (int lane = 0; lane < stride; ++lane) rows[place][lane] += *next++;
    };
    add_rows(ours.data(), front.ours);
    add_rows(theirs.data(), front.theirs);
    front.factor.solve(rows);
    left.push_back(rows[front.pivots]);
  }
  for (int stage = stages - 1; stage >= 0; --stage) {
    fronts_[stage].factor.solve_transposed(rows_of(stage));
    for (const int place : fronts_[stage].ours)
      left[stage] = std::copy_n(rows_of(stage)[place], stride, left[stage]);
  }
  inner_.solve_transposed(multivector);
}

template void Schur::solve_for(const MultivectorOf<double>&) const;
template void Schur::solve_for(const MultivectorOf<float>&) const;

}  // namespace sigfem
