#include "words/jump_loads.h"

#include <algorithm>

#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// Copies a bundle of terms of all the suffixes into a row for each node. Returns its length.
std::size_t gather_suffixes(const Block& block, int first_term, double* rows) {
  std::size_t stride = 0;
  for (const Block* holder = block.parent(); holder != nullptr; holder = holder->parent())
    stride += room_for_jump_loads(holder->lanes.size());
  parallel_ranges(block.nodes, shared_rows, [&](int first, int end) {
    double* start = rows;
    for (const Block* holder = block.parent(); holder != nullptr; holder = holder->parent()) {
      const Multivector from = holder->term(0);
      for (int node = first; node < end; ++node)
        for (int k = 0; k < kernels::bundle; ++k) {
          const int term = first_term + k;
          const bool exists = term >= 0 && term < block.terms;
          const double* values = from[node] + (exists ? term : 0) * from.size();
          for (int lane = 0; lane < from.lanes; ++lane)
            start[node * stride + lane * kernels::bundle + k] = exists ? values[lane] : 0;
        }
      start += room_for_jump_loads(from.lanes);
    }
  });
  return stride;
}

/// For each word, its prefixes from the shortest on.
std::vector<kernels::Prefix> prefixes_of(const Block& block, const Alphabet& alphabet) {
  std::vector<kernels::Prefix> prefixes;
  for (int lane = 0; lane < static_cast<int>(block.lanes.size()); ++lane) {
    std::vector<int> letters;
    std::size_t start = 0;
    int own = lane;
    for (const Block* holder = &block; holder->level > 0; holder = holder->parent()) {
      letters.push_back(int(holder->lanes[own].place % alphabet.letters()));
      own = holder->lanes[own].parent_lane;
      const bool stands_still = letters.back() == alphabet.time_letter() ||
                                (letters.size() > 1 && prefixes.back().weight == 0);
      prefixes.push_back({letters.back(), stands_still ? 0 : alphabet.weight_in_a_step(letters),
                          start + room_for_jump_loads(own)});
      start += room_for_jump_loads(holder->parent()->lanes.size());
    }
  }
  return prefixes;
}

}  // namespace

void set_jump_loads(const JumpProcess& process, const Block& block, int first_term, int lag,
                    double* room) {
  stop_if_asked();
  const std::size_t stride = gather_suffixes(block, first_term - lag, room);
  const std::vector<kernels::Prefix> prefixes = prefixes_of(block, process.alphabet);
  const int words = static_cast<int>(block.lanes.size());
  parallel_ranges(block.nodes, shared_rows, [&](int start, int end) {
    constexpr int chunk = 32;
    Vector loads(room_for_jump_loads(words) * chunk), rates, increments, products;
    std::vector<const double*> targets;
    for (int first = start; first < end; first += chunk) {
      const Bundles out{loads.data(), std::min(chunk, end - first), words};
      for (int state = first; state < first + out.nodes; ++state) {
        rates.clear();
        targets.clear();
        for (const auto& [to, rate] : process.jumps[state]) {
          rates.push_back(rate);
          targets.push_back(room + to * stride);
        }
        products.resize(rates.size());
        increments.resize(rates.size() * process.alphabet.letters());
        process.write_increments(state, increments.data());
        kernels::chosen().load_from_jumps(
            {int(rates.size()), rates.data(), increments.data(), targets.data(),
             process.clocks.rows() > 0 ? process.clocks[state] : nullptr, room + state * stride,
             prefixes.data(), words, block.level, products.data(),
             out.multivector(0)[state - first]});
      }
      set_terms(block, first_term, first, out);
    }
  });
}

}  // namespace sigfem
