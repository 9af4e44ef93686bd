#include "linear/multifrontal.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/fronts.h"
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

/// Finishes the solves of the loads that rode along, for some supernodes.
void substitute(const AssemblyTree& tree, const Fronts<double>& fronts,
                const std::vector<int>& share, std::vector<Vector>& solutions) {
  Vector local;
  for (auto s = share.rbegin(); s != share.rend(); ++s) {
    const auto& [width, rows] = tree.supernodes[*s];
    const Matrix& upper = fronts.uppers[*s];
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

/// None if they do not solve the matrix.
std::optional<std::vector<Vector>> solutions_of(const AssemblyTree& tree,
                                                const Fronts<double>& fronts,
                                                const SparseMatrix& matrix,
                                                const std::vector<Vector>& loads,
                                                const Communicator& ranks) {
  std::vector<Vector> solutions(loads.size(), Vector(matrix.pattern->rows()));
  substitute(tree, fronts, fronts.shares.back(), solutions);
  parallel_parts(int(fronts.shares.size()) - 1,
                 [&](int thread) { substitute(tree, fronts, fronts.shares[thread], solutions); });
  for (Vector& solution : solutions) {
    for (const int s : fronts.shares.back())
      if (!ranks.is_root())
        std::fill_n(&solution[tree.supernodes[s].rows[0]], tree.supernodes[s].width, 0.0);
    ranks.sum(solution);
  }
  // All loads meet the same pivots.
  if (!solves(matrix, solutions[0], loads[0])) return std::nullopt;
  return solutions;
}

}  // namespace

std::optional<std::vector<Vector>> Multifrontal::solve(const SparseMatrix& matrix,
                                                       const std::vector<Vector>& loads,
                                                       const Communicator& ranks) const {
  const Fronts<double> fronts(
      tree_, {*matrix.pattern, matrix.values, matrix.transposed().values, loads, false}, ranks);
  return solutions_of(tree_, fronts, matrix, loads, ranks);
}

std::optional<Multifrontal::Factors> Multifrontal::factorise(const SparseMatrix& matrix) const {
  // The load of a solution with no order to it, which any bad pivot would spoil.
  std::vector<Vector> loads{Vector(matrix.pattern->rows())};
  for (std::size_t row = 0; row < loads[0].size(); ++row)
    loads[0][row] = double(row * 7919 % 101) - 50;
  for (const auto& [row, load] : matrix.times(loads[0])) loads[0][row] = load;
  const Fronts<double> fronts(tree_,
                              {*matrix.pattern, matrix.values, matrix.transposed().values, loads});
  if (!solutions_of(tree_, fronts, matrix, loads, {})) return std::nullopt;
  Factors factors;
  parallel_parts(2, [&](int part) {
    (part == 0 ? factors.lower : factors.upper_transposed) =
        Triangular(tree_.columns_of(part == 0 ? fronts.lowers : fronts.uppers));
  });
  return factors;
}

}  // namespace sigfem
