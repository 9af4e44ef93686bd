#include "linear/multifrontal.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/blas.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// Whether x solves a system whose rows differ from the matrix's by little more than rounding.
bool solves(const SparseMatrix& matrix, const Vector& x, const Vector& load) {
  constexpr double backward_error = 1e-12;
  if (!all_finite(x)) return false;
  double largest = 0;
  for (const double entry : x) largest = std::max(largest, std::abs(entry));
  const Pattern& pattern = *matrix.pattern;
  for (int row = 0; row < pattern.rows(); ++row) {
    double residual = load[row], size = 0;
    for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k) {
      residual -= matrix.values[k] * x[pattern.columns[k]];
      size += std::abs(matrix.values[k]);
    }
    if (!(std::abs(residual) <= backward_error * size * largest)) return false;
  }
  return true;
}

}  // namespace

/// One matrix, whose loads ride along as further columns of each front.
class Multifrontal::Run {
 public:
  Run(const Multifrontal& method, const SparseMatrix& matrix, const std::vector<Vector>& loads,
      bool keeps_lower)
      : tree_(method.tree_),
        mirrors_(method.mirrors_),
        matrix_(matrix),
        loads_(loads),
        keeps_lower_(keeps_lower),
        uppers_(tree_.supernodes.size()),
        lowers_(uppers_.size()),
        updates_(uppers_.size()) {}

  std::optional<std::vector<Vector>> solve(const Communicator& ranks) {
    const int rows = matrix_.pattern->rows(), threads = tree_.useful_threads();
    const std::vector<std::vector<int>> shares = tree_.shares(ranks.size() * threads);
    const auto own = [&](int thread) -> const auto& {
      return shares[ranks.rank() * threads + thread];
    };
    parallel_parts(threads, [&](int thread) { eliminate(own(thread)); });
    for (int worker = 0; worker < ranks.size() * threads && ranks.size() > 1; ++worker)
      for (const int s : shares[worker])
        if (!std::binary_search(shares[worker].begin(), shares[worker].end(), tree_.parents[s]))
          ranks.broadcast(updates_[s], worker / threads);
    eliminate(shares.back());

    std::vector<Vector> solutions(loads_.size(), Vector(rows));
    substitute(shares.back(), solutions);
    parallel_parts(threads, [&](int thread) { substitute(own(thread), solutions); });
    for (std::size_t load = 0; load < loads_.size(); ++load) {
      for (const int s : shares.back())
        if (!ranks.is_root())
          std::fill_n(&solutions[load][tree_.supernodes[s].rows[0]], tree_.supernodes[s].width,
                      0.0);
      ranks.sum(solutions[load]);
    }
    // All loads meet the same pivots.
    if (!solves(matrix_, solutions[0], loads_[0])) return std::nullopt;
    return solutions;
  }

  Triangular packed(bool is_lower) const {
    return Triangular(tree_.columns_of(is_lower ? lowers_ : uppers_));
  }

 private:
  void eliminate(const std::vector<int>& share) {
    std::vector<int> places(matrix_.pattern->rows());
    for (const int s : share) {
      stop_if_asked();
      Matrix front = assemble(s, places);
      const int width = tree_.supernodes[s].width;
      eliminate_in_place(front, width);
      uppers_[s] = Matrix(width, front.columns());
      std::copy(front[0], front[width], uppers_[s][0]);
      updates_[s].reserve(std::size_t(front.rows() - width) * (front.columns() - width));
      for (int i = width; i < front.rows(); ++i)
        updates_[s].insert(updates_[s].end(), front[i] + width, front[i + 1]);
      if (!keeps_lower_) continue;
      lowers_[s] = Matrix(width, front.rows());
      for (int i = 0; i < front.rows(); ++i)
        for (int k = 0; k < width; ++k) lowers_[s][k][i] = i == k ? 1 : front[i][k];
    }
  }

  /// The supernode's rows and columns of the matrix, and what its children have left.
  Matrix assemble(int s, std::vector<int>& places) {
    const auto& [width, rows] = tree_.supernodes[s];
    const Pattern& pattern = *matrix_.pattern;
    const int size = static_cast<int>(rows.size()), loads = static_cast<int>(loads_.size());
    Matrix front(size, size + loads);
    for (int i = 0; i < size; ++i) places[rows[i]] = i;
    for (int i = 0; i < width; ++i) {
      const int row = static_cast<int>(rows[i]);
      for (int k = pattern.row_starts[row + 1] - 1;
           k >= pattern.row_starts[row] && pattern.columns[k] >= row; --k) {
        front[i][places[pattern.columns[k]]] = matrix_.values[k];
        front[places[pattern.columns[k]]][i] = matrix_.values[mirrors_[k]];
      }
      for (int load = 0; load < loads; ++load) front[i][size + load] = loads_[load][row];
    }
    std::vector<int> targets;
    for (const int child : tree_.children[s]) {
      tree_.find_places(child, places, targets);
      for (int load = 0; load < loads; ++load) targets.push_back(size + load);
      const Vector update = std::move(updates_[child]);
      auto entry = update.begin();
      for (auto row = targets.begin(); entry != update.end(); ++row)
        for (const int column : targets) front[*row][column] += *entry++;
    }
    return front;
  }

  void substitute(const std::vector<int>& share, std::vector<Vector>& solutions) const {
    Vector local;
    for (auto s = share.rbegin(); s != share.rend(); ++s) {
      const auto& [width, rows] = tree_.supernodes[*s];
      const Matrix& upper = uppers_[*s];
      const int size = static_cast<int>(rows.size());
      local.resize(size + 1);
      for (std::size_t load = 0; load < solutions.size(); ++load) {
        for (int i = width; i < size; ++i) local[i] = solutions[load][rows[i]];
        for (int k = width - 1; k >= 0; --k)
          solutions[load][rows[k]] = local[k] =
              (upper[k][size + load] - dot(&upper[k][k + 1], &local[k + 1], size - k - 1)) /
              upper[k][k];
      }
    }
  }

  const AssemblyTree& tree_;
  const std::vector<int>& mirrors_;
  const SparseMatrix& matrix_;
  const std::vector<Vector>& loads_;
  bool keeps_lower_;
  /// By supernode: its rows of U and of Lᵀ, and the Schur complement that its parent is to take.
  std::vector<Matrix> uppers_, lowers_;
  std::vector<Vector> updates_;
};

Multifrontal::Multifrontal(std::shared_ptr<const Pattern> pattern)
    : pattern_(std::move(pattern)), tree_(*pattern_) {
  std::vector<int> next = pattern_->row_starts;
  mirrors_.reserve(pattern_->entries());
  for (const int column : pattern_->columns) mirrors_.push_back(next[column]++);
}

std::optional<std::vector<Vector>> Multifrontal::solve(const SparseMatrix& matrix,
                                                       const std::vector<Vector>& loads,
                                                       const Communicator& ranks) const {
  return Run(*this, matrix, loads, false).solve(ranks);
}

std::optional<Multifrontal::Factors> Multifrontal::factorise(const SparseMatrix& matrix) const {
  // The load of a solution with no order to it, which any bad pivot would spoil.
  std::vector<Vector> probe{Vector(pattern_->rows())};
  for (int row = 0; row < pattern_->rows(); ++row)
    for (int k = pattern_->row_starts[row]; k < pattern_->row_starts[row + 1]; ++k)
      probe[0][row] += matrix.values[k] * double(pattern_->columns[k] * 7919L % 101 - 50);
  Run run(*this, matrix, probe, true);
  if (!run.solve({})) return std::nullopt;
  Factors factors;
  parallel_parts(2, [&](int part) {
    (part == 0 ? factors.lower : factors.upper_transposed) = run.packed(part == 0);
  });
  return factors;
}

}  // namespace sigfem
