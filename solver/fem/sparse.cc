#include "fem/sparse.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace sigfem {

Pattern::Pattern(const Space& space, int derivatives) : couplings(space.element().size) {
  const int size = space.element().size, slots = space.mesh().size() * size;
  for (int i = 0; i < size; ++i)
    for (int j = 0; j < size; ++j)
      if (space.element().couples(i, j, derivatives)) couplings[i].push_back(j);

  // Slot cell · size + i is the cell's node i. List the slots by node.
  const auto node_in = [&](int slot) { return space.cell_nodes(slot / size)[slot % size]; };
  std::vector<int> ends(space.nodes() + 1), by_node(slots);
  for (int slot = 0; slot < slots; ++slot) ++ends[node_in(slot) + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  for (int slot = 0; slot < slots; ++slot) by_node[ends[node_in(slot)]++] = slot;

  const auto for_each_entry = [&](const auto& visit) {
    std::vector<int> last_column(space.nodes(), -1);
    for (int column = 0, k = 0; column < space.nodes(); ++column)
      for (; k < ends[column]; ++k) {
        const int* nodes = space.cell_nodes(by_node[k] / size);
        for (const int i : couplings[by_node[k] % size])
          if (std::exchange(last_column[nodes[i]], column) != column) visit(nodes[i], column);
      }
  };
  // The entries come column by column, and so fill each row in order.
  std::vector<std::size_t> places(space.nodes() + 1);
  for_each_entry([&](int, int column) { ++places[column + 1]; });
  std::partial_sum(places.begin(), places.end(), places.begin());
  if (places.back() > std::size_t(std::numeric_limits<int>::max()))
    throw std::runtime_error(
        "a matrix outgrows 32-bit indices; use Parallelism = mesh on more ranks");
  row_starts.assign(places.begin(), places.end());
  columns.resize(places.back());
  for_each_entry([&](int row, int column) { columns[places[row]++] = column; });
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
}

double SparseMatrix::trace() const {
  double sum = 0;
  for (int row = 0; row < pattern->rows(); ++row) sum += values[pattern->find(row, row)];
  return sum;
}

void Scatter::add(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
                  double transposed_factor) {
  const std::vector<std::vector<int>>& couplings = matrix.pattern->couplings;
  if (matrix.pattern.get() != pattern_ || cell != cell_) {
    pattern_ = matrix.pattern.get();
    cell_ = cell;
    const int* nodes = space_.cell_nodes(cell);
    places_.clear();
    for (int i = 0; i < local.rows(); ++i) {
      for (int k = pattern_->row_starts[nodes[i]], end = pattern_->row_starts[nodes[i] + 1];
           k < end; ++k)
        place_in_row_[pattern_->columns[k]] = k;
      for (const int j : couplings[i]) places_.push_back(place_in_row_[nodes[j]]);
    }
  }
  auto place = places_.begin();
  for (int i = 0; i < local.rows(); ++i)
    for (const int j : couplings[i])
      matrix.values[*place++] += factor * local[i][j] + transposed_factor * local[j][i];
}

}  // namespace sigfem
