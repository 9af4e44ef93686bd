#include "fem/sparse.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace sigfem {

Pattern::Pattern(const Space& space, int derivative_count) : derivatives(derivative_count) {
  std::vector<CellBlock> blocks;
  blocks.reserve(space.cells());
  for (int cell = 0; cell < space.cells(); ++cell) {
    if (Condensation::is_needed(space, cell)) {
      const Condensation condensation(space, cell);
      condensed.emplace(
          cell, Condensed{condensation,
                          condensation.pattern(space.element(cell).couplings[derivatives])});
    }
    blocks.push_back(block_of(space, cell));
  }

  // List, by unknown, the cells that have it and its place in each.
  const auto for_each_slot = [&](const auto& visit) {
    for (int cell = 0; cell < space.cells(); ++cell)
      for (int i = 0, size = int(blocks[cell].couplings->size()); i < size; ++i)
        visit(blocks[cell].unknowns[i], cell, i);
  };
  std::vector<int> ends(space.unknowns() + 1);
  for_each_slot([&](int unknown, int, int) { ++ends[unknown + 1]; });
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<int, int>> slots(ends.back());
  for_each_slot([&](int unknown, int cell, int i) { slots[ends[unknown]++] = {cell, i}; });

  const auto for_each_entry = [&](const auto& visit) {
    std::vector<int> last_column(space.unknowns(), -1);
    for (int column = 0, k = 0; column < space.unknowns(); ++column)
      for (; k < ends[column]; ++k) {
        const auto [unknowns, couplings] = blocks[slots[k].first];
        for (const int i : (*couplings)[slots[k].second])
          if (std::exchange(last_column[unknowns[i]], column) != column) visit(unknowns[i], column);
      }
  };
  // The entries come column by column, and so fill each row in order.
  std::vector<std::size_t> places(space.unknowns() + 1);
  for_each_entry([&](int, int column) { ++places[column + 1]; });
  std::partial_sum(places.begin(), places.end(), places.begin());
  if (places.back() > std::size_t(std::numeric_limits<int>::max()))
    throw std::runtime_error(
        "a matrix outgrows 32-bit indices; use Parallelism = mesh on more ranks");
  row_starts.assign(places.begin(), places.end());
  columns.resize(places.back());
  for_each_entry([&](int row, int column) { columns[places[row]++] = column; });
}

Pattern::CellBlock Pattern::block_of(const Space& space, int cell) const {
  const auto entry = condensed.find(cell);
  if (entry == condensed.end())
    return {space.cell_nodes(cell), &space.element(cell).couplings[derivatives]};
  return {entry->second.condensation.unknowns().data(), &entry->second.couplings};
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

void Scatter::add(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
                  double transposed_factor) {
  const Pattern& pattern = *matrix.pattern;
  const auto entry = pattern.condensed.find(cell);
  if (entry == pattern.condensed.end())
    return add_block(matrix, cell, local, factor, transposed_factor);
  const auto& [condensation, couplings] = entry->second;
  const int size = static_cast<int>(couplings.size());
  if (condensed_.rows() < size) condensed_ = Matrix(size, size);
  condensation.add_to(condensed_, space_.element(cell).couplings[pattern.derivatives], local);
  add_block(matrix, cell, condensed_, factor, transposed_factor);
  for (int i = 0; i < size; ++i)
    for (const int j : couplings[i]) condensed_[i][j] = 0;
}

const std::vector<int>& Scatter::places_of(const Pattern& pattern, int cell) {
  if (&pattern == pattern_ && cell == cell_) return places_;
  pattern_ = &pattern;
  cell_ = cell;
  const auto [nodes, couplings] = pattern.block_of(space_, cell);
  places_.clear();
  for (std::size_t i = 0; i < couplings->size(); ++i) {
    for (int k = pattern.row_starts[nodes[i]], end = pattern.row_starts[nodes[i] + 1]; k < end; ++k)
      place_in_row_[pattern.columns[k]] = k;
    for (const int j : (*couplings)[i]) places_.push_back(place_in_row_[nodes[j]]);
  }
  return places_;
}

void Scatter::add_block(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
                        double transposed_factor) {
  const Couplings& couplings = *matrix.pattern->block_of(space_, cell).couplings;
  const int size = static_cast<int>(couplings.size());
  auto place = places_of(*matrix.pattern, cell).begin();
  if (transposed_factor == 0 && places_.size() == local.entries().size()) {  // all of it, in order
    for (const double entry : local.entries()) matrix.values[*place++] += factor * entry;
    return;
  }
  for (int i = 0; i < size; ++i)
    for (const int j : couplings[i])
      matrix.values[*place++] +=
          factor * local[i][j] + (transposed_factor == 0 ? 0 : transposed_factor * local[j][i]);
}

}  // namespace sigfem
