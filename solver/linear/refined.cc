#include "linear/refined.h"

#include <algorithm>
#include <cmath>

#include "support/memory.h"

namespace sigfem {

RefinedSolver::RefinedSolver(std::unique_ptr<LinearSolver> factors, SparseMatrix stiffness,
                             SparseMatrix mass, double shift)
    : factors_(std::move(factors)),
      stiffness_(std::move(stiffness)),
      mass_(std::move(mass)),
      shift_(shift) {}

void RefinedSolver::find_residual(const Vector& loads, const Multivector& solution,
                                  bool is_transposed, double* residual) const {
  const std::size_t stride = solution.stride;
  std::vector<long double> sums(loads.begin(), loads.end());
  const auto for_each_entry = [&](const SparseMatrix& matrix, const auto& visit) {
    const Pattern& pattern = *matrix.pattern;
    for (int row = 0; row < pattern.rows(); ++row)
      for (int k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
        for (int lane = 0; lane < solution.lanes; ++lane)
          visit(row * stride + lane, pattern.columns[k] * stride + lane,
                static_cast<long double>(matrix.values[k]));
  };
  const double* u = solution.data;
  for_each_entry(mass_, [&](std::size_t i, std::size_t j, long double entry) {
    sums[i] -= shift_ * entry * u[j];
  });
  for_each_entry(stiffness_, [&](std::size_t i, std::size_t j, long double entry) {
    if (i == j) return;
    sums[i] += is_transposed ? entry * u[i] : entry * (static_cast<long double>(u[i]) - u[j]);
    if (is_transposed) sums[j] -= entry * u[i];
  });
  std::copy(sums.begin(), sums.end(), residual);
}

void RefinedSolver::refine(const Multivector& multivector, bool is_transposed) const {
  const auto by_factors = [&](const Multivector& rows) {
    is_transposed ? factors_->solve_transposed(rows) : factors_->solve(rows);
  };
  const Vector loads(multivector.data, multivector.data + multivector.size());
  by_factors(multivector);
  AlignedArray room(multivector.size());
  Multivector correction = multivector;
  correction.data = room.data();

  constexpr double enough = 1e-13, least_gain = 1.5;
  double change = infinity;
  for (bool gains = true; gains && change > enough;) {
    find_residual(loads, multivector, is_transposed, correction.data);
    by_factors(correction);
    const double own = std::sqrt(dot(room.data(), room.data(), int(room.size())) /
                                 std::max(dot(multivector.data, multivector.data, int(room.size())),
                                          std::numeric_limits<double>::min()));
    gains = least_gain * own < change;
    if (own < change) add(multivector.data, 1, room.data(), int(room.size()));
    change = own;
  }
  for (double known = accuracy_;
       known < change && !accuracy_.compare_exchange_weak(known, change);) {
  }
}

}  // namespace sigfem
