#include "linear/fronts.h"

#include <algorithm>
#include <complex>
#include <type_traits>

#include "linear/blas.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {

NotPositiveDefinite::NotPositiveDefinite()
    : std::runtime_error(
          "the system matrix is not positive definite in double precision; the mesh may have "
          "cells far thinner than the rest, or a time may be far too long for it") {}

template <typename Number>
Fronts<Number>::Fronts(const AssemblyTree& tree, const Input& input, const Communicator& ranks)
    : uppers(tree.supernodes.size()), lowers(uppers.size()), updates_(uppers.size()) {
  const int threads = tree.useful_threads(), workers = ranks.size() * threads;
  const std::vector<std::vector<int>> all = tree.shares(workers);
  shares.assign(all.begin() + ranks.rank() * threads, all.begin() + (ranks.rank() + 1) * threads);
  parallel_parts(threads, [&](int thread) { eliminate(tree, input, shares[thread]); });
  for (int worker = 0; worker < workers && ranks.size() > 1; ++worker)
    for (const int s : all[worker]) {
      if (std::binary_search(all[worker].begin(), all[worker].end(), tree.parents[s])) continue;
      const int left = int(tree.supernodes[s].rows.size()) - tree.supernodes[s].width;
      if (worker / threads != ranks.rank())
        updates_[s] = Rows(left, left + int(input.loads.size()));
      ranks.broadcast_bytes(updates_[s][0], updates_[s].entries().size() * sizeof(Number),
                            worker / threads);
    }
  eliminate(tree, input, shares.emplace_back(all.back()));
}

template <typename Number>
void Fronts<Number>::eliminate(const AssemblyTree& tree, const Input& input,
                               const std::vector<int>& share) {
  std::vector<int> places(input.pattern.rows());
  for (const int s : share) {
    stop_if_asked();
    assemble(tree, input, s, places);
    if constexpr (std::is_same_v<Number, double>)
      if (input.transposed.empty()) {
        if (!factor_rows_in_place(uppers[s], updates_[s])) throw NotPositiveDefinite();
        continue;
      }
    eliminate_rows_in_place(uppers[s], lowers[s], updates_[s]);
    if (!input.keeps_lower) lowers[s] = {};
  }
}

template <typename Number>
void Fronts<Number>::assemble(const AssemblyTree& tree, const Input& input, int supernode,
                              std::vector<int>& places) {
  const auto& [width, rows] = tree.supernodes[supernode];
  const Pattern& pattern = input.pattern;
  const int size = static_cast<int>(rows.size()), loads = static_cast<int>(input.loads.size());
  const bool is_symmetric = input.transposed.empty();
  Rows& upper = uppers[supernode] = Rows(width, size + loads);
  Rows& lower = lowers[supernode] = Rows(is_symmetric ? 0 : width, size);
  Rows& rest = updates_[supernode] = Rows(size - width, size - width + loads);
  for (int i = 0; i < size; ++i) places[rows[i]] = i;
  for (int i = 0; i < width; ++i) {
    for (int k = pattern.row_starts[rows[i] + 1] - 1;
         k >= pattern.row_starts[rows[i]] && pattern.columns[k] >= rows[i]; --k) {
      upper[i][places[pattern.columns[k]]] = input.entries[k];
      if (!is_symmetric) lower[i][places[pattern.columns[k]]] = input.transposed[k];
    }
    for (int load = 0; load < loads; ++load) upper[i][size + load] = input.loads[load][rows[i]];
  }

  thread_local std::vector<int> targets;
  for (const int child : tree.children[supernode]) {
    tree.find_places(child, places, targets);
    for (int load = 0; load < loads; ++load) targets.push_back(size + load);
    const Rows update = std::move(updates_[child]);
    const int* target = targets.data();
    // So many of its rows and columns belong to our pivots.
    const int early =
        int(std::lower_bound(targets.begin(), targets.end(), width) - targets.begin());
    for (int i = 0; i < update.rows(); ++i) {
      const int skipped = i < early ? 0 : width, first = is_symmetric ? i : std::min(i, early);
      Number* row = (i < early ? upper : rest)[target[i] - skipped];
      for (int j = first; j < update.columns(); ++j) row[target[j] - skipped] += update[i][j];
      for (int j = 0; j < first && !is_symmetric; ++j) lower[target[j]][target[i]] += update[i][j];
    }
  }
}

template class Fronts<double>;
template class Fronts<std::complex<double>>;

}  // namespace sigfem
