#include "fem/condensation.h"

#include <algorithm>
#include <map>

namespace sigfem {

bool Condensation::is_needed(const Space& space, int cell) {
  const int* nodes = space.cell_nodes(cell);
  return space.nodes() > space.unknowns() &&
         *std::max_element(nodes, nodes + space.element(cell).size) >= space.unknowns();
}

Condensation::Condensation(const Space& space, int cell) {
  std::map<int, int> columns;
  for (int i = 0; i < space.element(cell).size; ++i) {
    const int node = space.cell_nodes(cell)[i];
    for (auto& [master, weight] :
         rows_.emplace_back(node < space.unknowns() ? Probe{{node, 1}} : space.constraint(node))) {
      const auto [column, is_new] = columns.try_emplace(master, unknowns_.size());
      if (is_new) unknowns_.push_back(master);
      master = column->second;
    }
  }
}

Couplings Condensation::pattern(const Couplings& couplings) const {
  // With all entries positive, none cancels.
  Condensation positive = *this;
  for (Probe& row : positive.rows_)
    for (auto& entry : row) entry.second = 1;
  Matrix ones(static_cast<int>(rows_.size()), static_cast<int>(rows_.size()));
  std::fill(ones.entries().begin(), ones.entries().end(), 1.0);
  Matrix counts(static_cast<int>(unknowns_.size()), static_cast<int>(unknowns_.size()));
  positive.add_to(counts, couplings, ones);
  Couplings condensed(counts.rows());
  for (int i = 0; i < counts.rows(); ++i)
    for (int j = 0; j < counts.columns(); ++j)
      if (counts[i][j] > 0) condensed[i].push_back(j);
  return condensed;
}

void Condensation::add_to(Matrix& condensed, const Couplings& couplings,
                          const Matrix& local) const {
  Vector sums(unknowns_.size());
  Probe row;  // of A C
  for (int i = 0; i < local.rows(); ++i) {
    for (const int j : couplings[i])
      for (const auto& [column, weight] : rows_[j]) sums[column] += local[i][j] * weight;
    row.clear();
    for (int column = 0; column < static_cast<int>(sums.size()); ++column)
      if (sums[column] != 0) row.emplace_back(column, std::exchange(sums[column], 0));
    for (const auto& [target, weight] : rows_[i])
      for (const auto& [column, entry] : row) condensed[target][column] += weight * entry;
  }
}

void Condensation::expand(const Matrix& condensed, const Couplings& couplings,
                          Matrix& local) const {
  for (int i = 0; i < local.rows(); ++i) {
    Vector row(unknowns_.size());  // of C B
    for (const auto& [source, weight] : rows_[i])
      add(row.data(), weight, condensed[source], condensed.columns());
    for (const int j : couplings[i]) local[i][j] = value_at(rows_[j], row);
  }
}

}  // namespace sigfem
