#include "words/field_collector.h"

#include <algorithm>
#include <cmath>

#include "linear/blas.h"
#include "support/eigen.h"
#include "support/threads.h"

namespace sigfem {
namespace {

constexpr int chunk = 256;  // nodes, so that their sums are transposed within the cache

}  // namespace

FieldCollector::FieldCollector(const System& system, const Words& words, int norm_depth,
                               const Matrix& weights)
    : system_(system), weights_(weights), fields_(weights.rows()) {
  const int nodes = system.unknowns() + system.dependent_values;
  for (NodalValues& fields : fields_) {
    fields = {words, std::vector<Vector>(words.size()), std::vector(norm_depth + 1, Vector(nodes))};
    // The first touch of so much memory is worth sharing.
    parallel_parts(int(words.size()), [&](int word) { fields.values[word].resize(nodes); });
  }
}

template <typename Number>
void FieldCollector::take(int time, int level, std::size_t place, int first_node, int nodes,
                          const Number* values, int stride) {
  NodalValues& fields = fields_[time];
  double* squares = &fields.norms[level][first_node];
  for (int i = 0; i < nodes; ++i) squares[i] += square(values[i * stride]);
  const Words& words = fields.words;
  if (level > words.depth()) return;
  double* field = &fields.values[words.offset(level) + words.reversed(level, place)][first_node];
  for (int i = 0; i < nodes; ++i) field[i] = values[i * stride];
}

void FieldCollector::visit(const Block& block, const Share& share) {
  if (block.level > depth()) return;
  const std::size_t terms = weights_.columns();
  const Multivector first = block.term(0);
  parallel_ranges(block.nodes, 4 * chunk, [&](int begin, int end) {
    Matrix sums(weights_.rows(), chunk * first.stride);
    for (int start = begin; start < end; start += chunk) {
      const int nodes = std::min(chunk, end - start);
      multiply({weights_[0], std::size_t(weights_.rows()), terms, terms},
               {first[start], terms, std::size_t(nodes) * first.stride, first.size()}, sums[0],
               sums.columns());
      for (int lane = 0; lane < first.lanes; ++lane) {
        const std::size_t place = block.lanes[lane].place;
        for (int time = 0; time < sums.rows() && share.owns(block.level, place); ++time)
          take(time, block.level, place, start, nodes, sums[time] + lane, first.stride);
      }
    }
  });
}

FieldCollector::Sums::Sums(const FieldCollector& collector, const Wavefront& front)
    : front_(front), depth_(std::min(collector.depth(), front.share().words().depth())) {
  const Matrix& weights = collector.weights_;
  const int lanes = front.first_lane(depth_ + 1);
  for (int time = 0; time < weights.rows(); ++time) {
    sums_.emplace_back(front.terms().nodes, lanes);
    const Floats& own = weights_.emplace_back(weights.columns() + depth_, lanes);
    for (int level = 0; level <= depth_; ++level)
      for (int k = 0; k < weights.columns(); ++k)
        std::fill(own[k + level] + front.first_lane(level),
                  own[k + level] + front.first_lane(level + 1), float(weights[time][k]));
  }
}

void FieldCollector::Sums::add(int sweep, int first_node, int end_node) {
  for (std::size_t time = 0; time < sums_.size() && sweep < weights_[time].nodes; ++time) {
    const auto row = [&](const Floats& all, int index) {
      return Eigen::Map<Eigen::ArrayXf, Eigen::Aligned16>(all[index], sums_[time].stride);
    };
    for (int node = first_node; node < end_node; ++node)
      row(sums_[time], node) += row(weights_[time], sweep) * row(front_.terms(), node);
  }
}

void FieldCollector::visit(const Sums& sums) {
  const Share& share = sums.front_.share();
  for (int time = 0; time < weights_.rows(); ++time) {
    const Floats& all = sums.sums_[time];
    fields_[time].are_single = true;
    parallel_ranges(all.nodes, 4 * chunk, [&](int begin, int end) {
      for (int start = begin; start < end; start += chunk)
        for (int level = 0; level <= sums.depth_; ++level)
          for (std::size_t place = share.first(level);
               place < share.first(level) + share.work(level); ++place)
            if (share.owns(level, place))
              take(time, level, place, start, std::min(chunk, end - start),
                   all[start] + sums.front_.lane_of(level, place), all.stride);
    });
  }
}

std::vector<NodalValues> FieldCollector::finish(const Communicator& ranks) {
  for (NodalValues& fields : fields_) {
    fields.are_single = ranks.max(fields.are_single ? 1 : 0) > 0;  // a rank may have had no words
    for (Vector& field : fields.values) {
      ranks.sum(field);
      system_.complete_field(field.data());
    }
    for (Vector& field : fields.norms) {
      ranks.sum(field);
      system_.complete_field(field.data());
      // Where a level vanishes, its interpolated square can be a little negative.
      for (double& entry : field) entry = std::sqrt(std::max(entry, 0.0));
    }
  }
  return std::move(fields_);
}

}  // namespace sigfem
