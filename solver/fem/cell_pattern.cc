#include "fem/cell_pattern.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "linear/symbolic.h"

namespace sigfem {

CellPattern::CellPattern(const Space& space, int derivative_count) : derivatives(derivative_count) {
  std::vector<CellBlock> blocks;
  blocks.reserve(space.cells());
  for (int cell = 0; cell < space.cells(); ++cell) {
    if (Condensation::is_needed(space, cell)) {
      const Condensation condensation(space, cell);
      condensed.emplace(
          cell, Condensed{condensation,
                          condensation.pattern(space.element(cell).couplings[derivatives])});
    }
    if (const int size = space.cell_size(cell);
        size > space.element(cell).size && enriched.count(size) == 0) {
      std::vector<int> all(size);
      std::iota(all.begin(), all.end(), 0);
      enriched[size].assign(size, all);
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

CellPattern::CellBlock CellPattern::block_of(const Space& space, int cell) const {
  if (space.cell_size(cell) > space.element(cell).size)
    return {space.cell_nodes(cell), &enriched.at(space.cell_size(cell))};
  const auto entry = condensed.find(cell);
  if (entry == condensed.end())
    return {space.cell_nodes(cell), &space.element(cell).couplings[derivatives]};
  return {entry->second.condensation.unknowns().data(), &entry->second.couplings};
}

std::vector<int> order_by_vertices(const Space& space, bool dissect) {
  // An element has its three corners first, then the nodes of the edge from each to the next, and
  // then the inner ones.
  std::vector<int> numbers(space.unknowns(), -1), vertices;
  for (int cell = 0; cell < space.cells(); ++cell)
    for (int k = 0; k < 3; ++k) numbers[space.cell_nodes(cell)[k]] = 0;
  for (int node = 0; node < space.unknowns(); ++node)
    if (numbers[node] == 0) vertices.push_back(node);
  for (std::size_t i = 0; i < vertices.size(); ++i) numbers[vertices[i]] = static_cast<int>(i);
  std::vector<std::vector<int>> neighbours(vertices.size());
  for (int cell = 0; cell < space.cells(); ++cell)
    for (int k = 0; k < 9; ++k)
      neighbours[numbers[space.cell_nodes(cell)[k / 3]]].push_back(
          numbers[space.cell_nodes(cell)[k % 3]]);
  Pattern graph{{0}, {}};
  for (std::vector<int>& row : neighbours) {
    std::sort(row.begin(), row.end());
    std::unique_copy(row.begin(), row.end(), std::back_inserter(graph.columns));
    graph.row_starts.push_back(static_cast<int>(graph.columns.size()));
  }

  // Each vertex has a turn for inner nodes, one for edges, and its own.
  std::vector<int> turns(space.unknowns());
  std::vector<int> shared;
  for (const int node : space.shared_nodes())
    if (numbers[node] >= 0) shared.push_back(numbers[node]);
  int turn = -1;
  for (const int vertex : fill_reducing_order(graph, dissect, shared))
    turns[vertices[vertex]] = turn += 3;
  for (int cell = 0; cell < space.cells(); ++cell) {
    const Element& element = space.element(cell);
    const int *corners = space.cell_nodes(cell), *node = corners + 3;
    const std::array own{turns[corners[0]], turns[corners[1]], turns[corners[2]]};
    for (int k = 0; k < 3; ++k)
      for (int i = 1; i < element.degree; ++i)
        turns[*node++] = std::min(own[k], own[(k + 1) % 3]) - 1;
    while (node < corners + element.size)
      turns[*node++] = *std::min_element(own.begin(), own.end()) - 2;
    for (const int corner : space.cone_corners(cell)) turns[*node++] = own[corner];
  }
  for (const int node : space.shared_nodes()) turns[node] += turn + 1;
  std::vector<int> order(space.unknowns());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return turns[a] < turns[b]; });
  return order;
}

void Scatter::add(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
                  double transposed_factor) {
  const CellPattern& pattern = CellPattern::of(matrix);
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

void Scatter::gather(const SparseMatrix& matrix, int cell, Matrix& local) {
  const CellPattern& pattern = CellPattern::of(matrix);
  const auto entry = pattern.condensed.find(cell);
  const Couplings& couplings = *pattern.block_of(space_, cell).couplings;
  const int size = entry != pattern.condensed.end() ? int(couplings.size()) : 0;
  Matrix condensed(size, size);
  auto place = places_of(pattern, cell).begin();
  for (int i = 0; i < int(couplings.size()); ++i)
    for (const int j : couplings[i]) (size > 0 ? condensed : local)[i][j] = matrix.values[*place++];
  if (size > 0)
    entry->second.condensation.expand(condensed,
                                      space_.element(cell).couplings[pattern.derivatives], local);
}

const std::vector<int>& Scatter::places_of(const CellPattern& pattern, int cell) {
  if (&pattern == pattern_ && cell == cell_) return places_;
  pattern_ = &pattern;
  cell_ = cell;
  const auto [nodes, couplings] = pattern.block_of(space_, cell);
  places_.clear();
  thread_local std::vector<int> by_column;
  by_column.resize(std::max<std::size_t>(by_column.size(), space_.unknowns()));
  int* const place_in_row = by_column.data();
  for (std::size_t i = 0; i < couplings->size(); ++i) {
    for (int k = pattern.row_starts[nodes[i]], end = pattern.row_starts[nodes[i] + 1]; k < end; ++k)
      place_in_row[pattern.columns[k]] = k;
    for (const int j : (*couplings)[i]) places_.push_back(place_in_row[nodes[j]]);
  }
  return places_;
}

void Scatter::add_block(SparseMatrix& matrix, int cell, const Matrix& local, double factor,
                        double transposed_factor) {
  const Couplings& couplings = *CellPattern::of(matrix).block_of(space_, cell).couplings;
  const int size = static_cast<int>(couplings.size());
  auto place = places_of(CellPattern::of(matrix), cell).begin();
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
