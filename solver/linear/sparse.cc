#include "linear/sparse.h"

#include <algorithm>

namespace sigfem {

Probe as_probe(const Vector& nodal) {
  Probe probe;
  for (int node = 0; node < static_cast<int>(nodal.size()); ++node)
    if (nodal[node] != 0) probe.emplace_back(node, nodal[node]);
  return probe;
}

Vector as_vector(const Probe& probe, int nodes) {
  Vector nodal(nodes);
  for (const auto& [node, weight] : probe) nodal[node] += weight;
  return nodal;
}

int Pattern::find(int row, int column) const {
  const auto first = columns.begin();
  return static_cast<int>(
      std::lower_bound(first + row_starts[row], first + row_starts[row + 1], column) - first);
}

void SparseMatrix::add(double factor, const SparseMatrix& other) {
  if (other.pattern == pattern) return sigfem::add(values, factor, other.values);
  for (int row = 0; row < pattern->rows(); ++row)
    for (int k = other.pattern->row_starts[row]; k < other.pattern->row_starts[row + 1]; ++k)
      values[pattern->find(row, other.pattern->columns[k])] += factor * other.values[k];
}

SparseMatrix SparseMatrix::restricted_to(std::shared_ptr<const Pattern> part) const {
  SparseMatrix result(std::move(part));
  const Pattern& own = *result.pattern;
  for (int row = 0; row < own.rows(); ++row)
    for (int k = own.row_starts[row]; k < own.row_starts[row + 1]; ++k)
      result.values[k] = values[pattern->find(row, own.columns[k])];
  return result;
}

void SparseMatrix::fix(const std::vector<int>& nodes) {
  for (const int node : nodes)
    for (int k = pattern->row_starts[node]; k < pattern->row_starts[node + 1]; ++k)
      if (pattern->columns[k] != node)
        values[k] = values[pattern->find(pattern->columns[k], node)] = 0;
      else if (values[k] <= 0)  // as where a diffusion vanishes
        values[k] = 1;
}

Probe SparseMatrix::times(const Vector& x) const {
  Probe product;
  for (int row = 0; row < pattern->rows(); ++row) {
    double& sum = product.emplace_back(row, 0).second;
    for (int k = pattern->row_starts[row]; k < pattern->row_starts[row + 1]; ++k)
      sum += values[k] * x[pattern->columns[k]];
  }
  return product;
}

double SparseMatrix::trace() const {
  double sum = 0;
  for (int row = 0; row < pattern->rows(); ++row) sum += values[pattern->find(row, row)];
  return sum;
}

SparseMatrix SparseMatrix::transposed() const {
  SparseMatrix result(pattern);
  std::vector<int> next = pattern->row_starts;
  for (std::size_t k = 0; k < values.size(); ++k)
    result.values[next[pattern->columns[k]]++] = values[k];
  return result;
}

}  // namespace sigfem
