#include "linear/assembly_tree.h"

#include <algorithm>

#include "linear/subtrees.h"
#include "support/threads.h"

namespace sigfem {

AssemblyTree::AssemblyTree(const Pattern& pattern)
    : supernodes(supernodes_of(pattern)), children(supernodes.size()), nodes_(pattern.rows()) {
  std::vector<int> holders;
  for (std::size_t s = 0; s < supernodes.size(); ++s)
    holders.insert(holders.end(), supernodes[s].width, static_cast<int>(s));
  for (const auto& [width, rows] : supernodes) {
    parents.push_back(static_cast<int>(rows.size()) > width ? holders[rows[width]] : -1);
    if (parents.back() >= 0) children[parents.back()].push_back(holders[rows[0]]);
  }
}

void AssemblyTree::find_places(int child, const std::vector<int>& places,
                               std::vector<int>& targets) const {
  const auto& [width, rows] = supernodes[child];
  targets.clear();
  for (std::size_t i = width; i < rows.size(); ++i) targets.push_back(places[rows[i]]);
}

int AssemblyTree::useful_threads() const {
  constexpr int fewest_rows = 500;  // for a thread
  return std::clamp(nodes_ / fewest_rows, 1, thread_count());
}

std::vector<std::vector<int>> AssemblyTree::shares(int workers) const {
  // Moving an entry of a front costs as much as so many pivots on it.
  constexpr double overhead = 30;
  Vector costs;
  for (const auto& [width, rows] : supernodes)
    costs.push_back((width + overhead) * square(double(rows.size())));
  const std::vector<int> owners = share_subtrees(parents, costs, workers);
  std::vector<std::vector<int>> all(workers + 1);
  for (std::size_t s = 0; s < owners.size(); ++s) all[owners[s]].push_back(static_cast<int>(s));
  return all;
}

std::vector<Triangular::Column> AssemblyTree::columns_of(const std::vector<Matrix>& blocks) const {
  std::vector<Triangular::Column> columns;
  columns.reserve(nodes_);
  for (std::size_t s = 0; s < blocks.size(); ++s) {
    const std::vector<long>& rows = supernodes[s].rows;
    for (int k = 0; k < blocks[s].rows(); ++k)
      columns.push_back({&rows[k], &blocks[s][k][k], static_cast<int>(rows.size()) - k});
  }
  return columns;
}

}  // namespace sigfem
