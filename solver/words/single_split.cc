#include "words/single_split.h"

#include <algorithm>

#include "linear/blas.h"

namespace sigfem {
namespace {

std::array<int, 2> counts_of(const Share& lefts) {
  return {int(lefts.work()), int(lefts.work() - lefts.work(lefts.words().depth()))};
}

}  // namespace

SingleSplit::SingleSplit(const SingleSteps& adjoint, int left_depth,
                         const std::vector<Probe>& points)
    : lefts_(Words(adjoint.letters, left_depth), points.size()),
      terms_(adjoint.terms),
      counts_(counts_of(lefts_)),
      halves_{Floats(adjoint.nodes, terms_ * counts_[0]),
              Floats(adjoint.nodes, terms_ * counts_[1])} {
  Wavefront front(adjoint, lefts_);
  const auto keep = [&](int sweep, int first_node, int end_node) {
    for (int level = std::max(0, sweep + 1 - terms_); level <= std::min(sweep, left_depth); ++level)
      for (int kind = 0; kind < (level < left_depth ? 2 : 1); ++kind)
        for (int lane = front.first_lane(level); lane < front.first_lane(level + 1); ++lane)
          for (int node = first_node; node < end_node; ++node)
            halves_[kind][node][(sweep - level) * counts_[kind] + lane] = front.terms()[node][lane];
  };
  front.run(InitialData{points}, {{}, keep, {}});
}

double SingleSplit::storage(const Share& lefts, int terms) {
  const auto [all, suffixes] = counts_of(lefts);
  return Floats::stride_for(terms * all) + Floats::stride_for(terms * suffixes);
}

SingleSplit::Join::Join(const SingleSplit& split, const Wavefront& right)
    : split_(split),
      right_(right),
      level_(right.share().words().depth()),
      leaves_(int(right.share().work(level_))) {
  const int letters = split.lefts_.words().letters();
  for (int i = 0; i < leaves_ * letters; ++i)
    loads_.push_back(right.load_at(level_ + 1, right.share().first(level_) * letters + i));
  for (int ca = 0; ca < letters * letters && split.counts_[1] > 0; ++ca)
    pairs_.push_back(right.pair_at(ca / letters, ca % letters, right.first_lane(level_)));
  std::sort(pairs_.begin(), pairs_.end());
  pairs_.erase(std::unique(pairs_.begin(), pairs_.end()), pairs_.end());
  sums_ = {Table(split.terms_, split.counts_[0], loads_.size()),
           Table(split.terms_, split.counts_[1], pairs_.size() * leaves_)};
}

void SingleSplit::Join::add(int sweep, int first_node, const MultivectorOf<float>& products) {
  thread_local std::vector<float> rights, found;
  for (const int kind : {0, 1}) {
    const int term = sweep - 1 - level_ - kind, width = int(sums_[kind].width());
    if (term < 0 || term >= split_.terms_ || width == 0) continue;
    rights.resize(products.nodes * width);
    float* next = rights.data();
    for (int node = 0; node < products.nodes; ++node) {
      const float* row = products[node];
      if (kind == 0)
        for (const auto& [single, pair] : loads_) *next++ = row[single] + row[pair];
      else
        for (const int first : pairs_) next = std::copy_n(row + first, leaves_, next);
    }
    // Term i of the left halves goes to the term i + this one, and the series ends at the last.
    const Floats& halves = split_.halves_[kind];
    const int lefts = (split_.terms_ - term) * split_.counts_[kind];
    found.resize(lefts * width);
    inner_products(products.nodes, {halves[first_node], lefts, halves.stride},
                   {rights.data(), width, width}, found.data());
    const std::lock_guard lock(mutex_);
    sigfem::add(sums_[kind].at(term, 0), 1, found.data(), lefts * width);
  }
}

void SingleSplit::Join::hand_over(const Words& words, PointCollector& collector) const {
  const Share& lefts = split_.lefts_;
  const int letters = words.letters();
  Vector terms(split_.terms_);
  for (int level = 0, lane = 0; level <= lefts.words().depth(); ++level)
    for (std::size_t place = 0; place < lefts.work(level); ++place, ++lane)
      for (int av = 0; av < leaves_ * letters; ++av) {
        for (int k = 0; k < split_.terms_; ++k) terms[k] = sums_[0].at(k, lane)[av];
        if (level > 0) {
          const std::size_t suffix = lane - place - lefts.work(level - 1) + place / letters;
          const int first =
              right_.pair_at(int(place % letters), av % letters, right_.first_lane(level_));
          const auto pair = std::lower_bound(pairs_.begin(), pairs_.end(), first) - pairs_.begin();
          for (int k = 0; k < split_.terms_; ++k)
            terms[k] -= sums_[1].at(k, suffix)[pair * leaves_ + av / letters];
        }
        if (level % 2 != 0) terms = scaled(-1, std::move(terms));
        // The walk goes along u reversed, so that its place is the index of u.
        const std::size_t ending = right_.share().first(level_) * letters + av;
        collector.add(place / words.count(level), level + 1 + level_,
                      place % words.count(level) * words.count(level_ + 1) +
                          words.reversed(level_ + 1, ending),
                      terms.data(), 1);
      }
}

}  // namespace sigfem
