#include "geometry/graph.h"

#include "support/disjoint_sets.h"

namespace sigfem {
namespace {

/// Marks these states, and all that they lead to through states with no mark yet.
void spread_marks(const Jumps& jumps, std::vector<int> open, std::vector<bool>& marked) {
  for (const int state : open) marked[state] = true;
  while (!open.empty()) {
    const int from = open.back();
    open.pop_back();
    for (const Jump& jump : jumps[from]) {
      if (!marked[jump.to]) open.push_back(jump.to);
      marked[jump.to] = true;
    }
  }
}

}  // namespace

double total_rate(const std::vector<Jump>& jumps) {
  double sum = 0;
  for (const Jump& jump : jumps) sum += jump.rate;
  return sum;
}

std::size_t count_of(const Jumps& jumps) {
  std::size_t count = 0;
  for (const std::vector<Jump>& own : jumps) count += own.size();
  return count;
}

Jumps reversed(const Jumps& jumps) {
  Jumps back(jumps.size());
  for (int from = 0; from < static_cast<int>(jumps.size()); ++from)
    for (const auto& [to, rate] : jumps[from]) back[to].push_back({from, rate});
  return back;
}

std::vector<bool> reached_from(const Jumps& jumps, std::vector<bool> marked) {
  std::vector<int> open;
  for (int state = 0; state < static_cast<int>(jumps.size()); ++state)
    if (marked[state]) open.push_back(state);
  spread_marks(jumps, std::move(open), marked);
  return marked;
}

std::optional<int> state_that_all_reach(const Jumps& jumps) {
  // If there is one, then so is the last from which a search backwards has to start afresh.
  const Jumps back = reversed(jumps);
  std::vector<bool> marked(jumps.size());
  int last = 0;
  for (int state = 0; state < static_cast<int>(jumps.size()); ++state)
    if (!marked[state]) spread_marks(back, {last = state}, marked);
  marked.assign(jumps.size(), false);
  spread_marks(back, {last}, marked);
  return std::find(marked.begin(), marked.end(), false) == marked.end() ? std::optional(last)
                                                                        : std::nullopt;
}

int count_components(const Jumps& jumps) {
  int count = static_cast<int>(jumps.size());
  DisjointSets sets(count);
  for (int from = 0; from < static_cast<int>(jumps.size()); ++from)
    for (const Jump& jump : jumps[from]) count -= int(sets.join(from, jump.to));
  return count;
}

int count_boundaries(const Graph& graph) {
  DisjointSets pieces(graph.states());
  int count = 0;
  for (int from = 0; from < graph.states(); ++from) {
    std::optional<int> last;
    if (graph.is_on_boundary[from]) last = from;
    count += int(last.has_value());
    for (const Jump& jump : graph.jumps[from]) {
      if (!graph.is_on_boundary[jump.to]) continue;
      if (last) count -= int(pieces.join(*last, jump.to));
      last = jump.to;
    }
  }
  return count;
}

}  // namespace sigfem
