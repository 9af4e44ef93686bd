#include "words/left_halves.h"

#include <algorithm>
#include <utility>

#include "support/threads.h"

namespace sigfem {

using kernels::bundle;

LeftHalves::LeftHalves(const Walker& walk, const Words& words, int points, int nodes,
                       Matrix evaluation, int bundles, const Communicator& ranks)
    : words_(words),
      points_(points),
      bundles_(bundles),
      evaluation_(std::move(evaluation)),
      values_{nullptr, nodes, int(words.size()) * points_},
      storage_(bundles_ * values_.multivector(0).size()) {
  values_.data = storage_.data();
  const Share trees(words, points_);
  walk(trees.part(ranks.rank(), ranks.size()), *this);
  if (ranks.size() > 1) exchange(trees, ranks);
}

int LeftHalves::position_of(int level, std::size_t place) const {
  const std::size_t count = words_.count(level),
                    word = words_.offset(level) + words_.reversed(level, place % count);
  return static_cast<int>(word * points_ + place / count);
}

LeftHalves::Half LeftHalves::at(int position) const {
  const int word = position / points_, level = words_.level_of(word);
  return {position % points_, level, words_.reversed(level, word - words_.offset(level))};
}

template <typename Number>
void LeftHalves::store(const BlockOf<Number>& block) {
  constexpr int chunk = 16;
  std::vector<int> targets;
  for (const Block::Lane& lane : block.lanes)
    targets.push_back(position_of(block.level, lane.place));
  parallel_ranges(block.nodes, shared_rows, [&](int start, int end) {
    Vector scratch(targets.size() * chunk * bundles_ * bundle);
    for (int first = start; first < end; first += chunk) {
      const Bundles part{scratch.data(), std::min(chunk, end - first), int(targets.size())};
      block.transform(evaluation_[0], bundles_, first, part);
      const double* next = part.data;
      for (int q = 0; q < bundles_; ++q)
        for (int node = first; node < first + part.nodes; ++node)
          for (const int target : targets)
            copy_bundle(std::exchange(next, next + bundle),
                        values_.multivector(q)[node] + target * bundle);
    }
  });
}

template void LeftHalves::store(const BlockOf<double>&);
template void LeftHalves::store(const BlockOf<float>&);

void LeftHalves::exchange(const Share& trees, const Communicator& ranks) {
  std::vector<std::vector<int>> owned(ranks.size());
  for (int rank = 0; rank < ranks.size(); ++rank) {
    const Share share = trees.part(rank, ranks.size());
    for (int level = 0; level <= words_.depth(); ++level)
      for (std::size_t i = 0; i < share.work(level); ++i)
        if (share.owns(level, share.first(level) + i))
          owned[rank].push_back(position_of(level, share.first(level) + i));
  }

  // The multivectors of all bundles lie end to end, and go some rows at a time.
  const Multivector all = values_.multivector(0);
  const std::size_t rows = std::size_t(bundles_) * all.nodes,
                    at_once = 1 + (std::size_t{1} << 15) * ranks.size() / all.stride;
  Vector message;
  for (std::size_t first = 0; first < rows; first += at_once) {
    const std::size_t last = std::min(rows, first + at_once);
    for (int rank = 0; rank < ranks.size(); ++rank) {
      message.resize((last - first) * owned[rank].size() * bundle);
      const auto for_each_bundle = [&](const auto& copy) {
        double* packed = message.data();
        for (std::size_t row = first; row < last; ++row)
          for (const int word : owned[rank])
            copy(all[row] + word * bundle, std::exchange(packed, packed + bundle));
      };
      if (rank == ranks.rank())
        for_each_bundle([](double* held, double* packed) { copy_bundle(held, packed); });
      ranks.broadcast_bytes(message.data(), message.size() * sizeof(double), rank);
      if (rank != ranks.rank())
        for_each_bundle([](double* held, double* packed) { copy_bundle(packed, held); });
    }
  }
}

Halves LeftHalves::bundle_of_all(int q) const {
  const auto start_of = [&](int level) { return static_cast<int>(words_.offset(level)) * points_; };
  Halves all{values_.multivector(q), values_.slice(0, start_of(words_.depth()), q), {}};
  // The halves c·u' of one level and letter lie in the order of their suffixes u'.
  for (int level = 1; level <= words_.depth(); ++level)
    for (int c = 0, count = start_of(level) - start_of(level - 1); c < words_.letters(); ++c)
      all.segments.push_back({start_of(level) + c * count, count, c, 0, start_of(level - 1), 0});
  return all;
}

Halves LeftHalves::bundle_of_leaves(int q) const {
  const int depth = words_.depth(), suffixes = int(words_.count(depth - 1));
  Halves leaves{values_.slice(int(words_.offset(depth)), int(words_.count(depth)), q),
                values_.slice(int(words_.offset(depth - 1)), suffixes, q),
                {}};
  for (int c = 0; c < words_.letters(); ++c)
    leaves.segments.push_back({c * suffixes, suffixes, c, 0, 0, 0});
  return leaves;
}

}  // namespace sigfem
