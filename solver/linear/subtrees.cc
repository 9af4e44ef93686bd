#include "linear/subtrees.h"

#include <algorithm>
#include <queue>

namespace sigfem {

std::vector<int> share_subtrees(const std::vector<int>& parents, std::vector<double> costs,
                                int workers) {
  const int count = static_cast<int>(parents.size());
  std::vector<std::vector<int>> children(count + 1);  // the last are the roots
  double total = 0;
  for (int node = 0; node < count; ++node) {
    children[parents[node] < 0 ? count : parents[node]].push_back(node);
    (parents[node] < 0 ? total : costs[parents[node]]) += costs[node];
  }

  // The dearest subtree goes to the worker with least to do if it fits, and is otherwise split.
  constexpr double largest_share = 1.02;
  std::vector<int> owners(count, -1);
  std::vector<double> burdens(workers);
  std::priority_queue<std::pair<double, int>> open;
  const auto split = [&](int node) {
    for (const int child : children[node]) open.emplace(costs[child], child);
  };
  for (split(count); !open.empty();) {
    const auto [cost, node] = open.top();
    open.pop();
    const auto idlest = std::min_element(burdens.begin(), burdens.end());
    if (*idlest + cost <= largest_share * total / workers) {
      *idlest += cost;
      owners[node] = static_cast<int>(idlest - burdens.begin());
    } else {
      owners[node] = workers;
      split(node);
    }
  }
  for (int node = count - 1; node >= 0; --node)
    if (owners[node] < 0) owners[node] = owners[parents[node]];
  return owners;
}

}  // namespace sigfem
