#include "words/point_collector.h"

#include <algorithm>

#include "support/threads.h"
#include "words/wavefront.h"

namespace sigfem {

PointCollector::PointCollector(const Words& words, const Matrix& weights, std::vector<Probe> probes)
    : values(weights.rows(), probes.size(), words.size()),
      term_squares(probes.size(), words.depth() + 1, weights.columns()),
      words_(words),
      weights_(weights),
      probes_(std::move(probes)) {}

void PointCollector::visit(const Block& block, const Share& share) {
  const int lanes = static_cast<int>(block.lanes.size());
  for (std::size_t point = 0; point < probes_.size(); ++point) {
    if (probes_[point].empty()) continue;
    Matrix terms(weights_.columns(), lanes);
    for (int k = 0; k < terms.rows(); ++k) {
      const Multivector multivector = block.term(k);
      for (const auto& [node, weight] : probes_[point])
        for (int lane = 0; lane < lanes; ++lane) terms[k][lane] += weight * multivector[node][lane];
    }
    for (int lane = 0; lane < lanes; ++lane) {
      const std::size_t place = block.lanes[lane].place;
      if (share.owns(block.level, place))
        add(point, block.level, words_.reversed(block.level, place), terms[0] + lane, lanes);
    }
  }
}

void PointCollector::visit(const Wavefront& front, int sweep) {
  const Share& share = front.share();
  struct Lane {
    int lane, level;
    std::size_t word;
  };
  std::vector<Lane> lanes;
  for (int level = std::max(0, sweep + 1 - weights_.columns());
       level <= std::min(sweep, share.words().depth()); ++level)
    for (std::size_t place = share.first(level); place < share.first(level) + share.work(level);
         ++place)
      if (share.owns(level, place))
        lanes.push_back({front.lane_of(level, place), level,
                         words_.offset(level) + words_.reversed(level, place)});
  constexpr int grain = 256;
  parallel_ranges(static_cast<int>(probes_.size()), grain, [&](int first, int end) {
    Vector terms;
    for (int point = first; point < end; ++point) {
      terms.assign(front.terms().lanes, 0);
      for (const auto& [node, weight] : probes_[point])
        if (weight != 0)
          sigfem::add(terms.data(), weight, front.terms()[node], front.terms().lanes);
      for (const auto& [lane, level, word] : lanes) {
        term_squares.at(point, level)[sweep - level] += square(terms[lane]);
        for (int time = 0; time < weights_.rows(); ++time)
          values.at(time, point)[word] += weights_[time][sweep - level] * terms[lane];
      }
    }
  });
}

void PointCollector::add(std::size_t point, int level, std::size_t index, const double* terms,
                         std::size_t stride) {
  double* squares = term_squares.at(point, level);
  for (int k = 0; k < weights_.columns(); ++k) squares[k] += square(terms[k * stride]);
  for (int time = 0; time < weights_.rows(); ++time) {
    double sum = 0;
    for (int k = 0; k < weights_.columns(); ++k) sum += weights_[time][k] * terms[k * stride];
    values.at(time, point)[words_.offset(level) + index] = sum;
  }
}

void PointCollector::sum_over(const Communicator& ranks) {
  ranks.sum(values.values());
  ranks.sum(term_squares.values());
}

void PointCollector::clear() {
  for (Table* table : {&values, &term_squares})
    std::fill(table->values().begin(), table->values().end(), 0.0);
}

Vector PointCollector::state() const {
  Vector all = values.values();
  all.insert(all.end(), term_squares.values().begin(), term_squares.values().end());
  return all;
}

void PointCollector::restore(const double* state) {
  std::copy_n(state, values.values().size(), values.values().begin());
  std::copy_n(state + values.values().size(), term_squares.values().size(),
              term_squares.values().begin());
}

}  // namespace sigfem
