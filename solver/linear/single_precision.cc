#include "linear/single_precision.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/threads.h"

namespace sigfem {
namespace {

/// For each, the number of distinct ones that stand before its first place.
std::vector<int> slots_of(const std::vector<const SparseMatrix*>& matrices) {
  std::map<const SparseMatrix*, int> seen;
  std::vector<int> slots;
  slots.reserve(matrices.size());
  for (const SparseMatrix* matrix : matrices)
    slots.push_back(seen.try_emplace(matrix, int(seen.size())).first->second);
  return slots;
}

}  // namespace

Floats::Floats(int rows, int columns)
    : MultivectorOf{nullptr, rows, columns, stride_for(columns)}, storage_(size() / 2) {
  data = reinterpret_cast<float*>(storage_.data());
}

MatrixStack::MatrixStack(const std::vector<const SparseMatrix*>& matrices)
    : pattern_(*matrices[0]->pattern),
      slots_(slots_of(matrices)),
      size_(1 + *std::max_element(slots_.begin(), slots_.end())),
      values_(int(pattern_.entries() * size_ / 8 + 1), 8) {
  std::vector<const double*> sources(size_);
  for (std::size_t i = 0; i < matrices.size(); ++i) sources[slots_[i]] = matrices[i]->values.data();
  constexpr int grain = 1 << 14;
  parallel_ranges(int(pattern_.entries()), grain, [&](int first, int end) {
    float* next = values_.data + std::size_t(first) * size_;
    for (int k = first; k < end; ++k)
      for (const double* source : sources) *next++ = float(source[k]);
  });
}

void MatrixStack::multiply(const MultivectorOf<float>& x, int first_row, int rows, float* out,
                           int out_stride, const kernels::Set& set) const {
  set.multiply_stack(
      {pattern_.row_starts.data(), pattern_.columns.data(), values_.data, size_, x.data,
       std::size_t(x.stride_for(x.lanes)), std::size_t(x.stride), out, std::size_t(out_stride)},
      first_row, rows);
}

double single_precision_error(const LinearSolver& solver, const SparseMatrix& mass) {
  const int nodes = mass.pattern->rows();
  Vector exact(nodes);
  const Floats rounded(nodes, 1);
  for (const auto& [node, load] : mass.times(Vector(nodes, 1)))
    *rounded[node] = float(exact[node] = load);
  if (!solver.round_to_floats()) return 1;
  solver.solve({exact.data(), nodes, 1, 1});
  solver.solve_floats(rounded);
  double gap = 0, size = std::numeric_limits<double>::min();
  const Pattern& pattern = *mass.pattern;
  for (int node = 0; node < nodes; ++node) {
    if (!std::isfinite(*rounded[node])) return 1;
    // A mean by the mass, since the coefficient of a small basis function may be far off, and
    // harmless.
    double sum = 0, weights = 0;
    for (int k = pattern.row_starts[node]; k < pattern.row_starts[node + 1]; ++k) {
      sum += std::abs(mass.values[k] * (*rounded[pattern.columns[k]] - exact[pattern.columns[k]]));
      weights += std::abs(mass.values[k]);
    }
    gap = std::max(gap, sum / weights);
    size = std::max(size, std::abs(exact[node]));
  }
  return std::max<double>(gap / size, std::numeric_limits<float>::epsilon());
}

}  // namespace sigfem
