#include "problems/field_collector.h"

#include <algorithm>
#include <cmath>

#include "linear/blas.h"
#include "support/threads.h"

namespace sigfem {

FieldCollector::FieldCollector(const std::shared_ptr<const Space>& space, const Words& words,
                               int norm_depth, const Matrix& weights)
    : weights_(weights), fields_(weights.rows()) {
  const Vector zeros(space->nodes());
  for (Fields& fields : fields_)
    fields = {
        space, words, std::vector(words.size(), zeros), std::vector(norm_depth + 1, zeros), {}};
}

void FieldCollector::visit(const Block& block, const Share& share) {
  if (block.level > depth()) return;
  constexpr int chunk = 256;  // nodes, so that their sums are transposed within the cache
  const Words& words = fields_[0].words;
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
        if (!share.owns(block.level, place)) continue;
        for (int time = 0; time < sums.rows(); ++time) {
          const auto value = [&](int i) { return sums[time][i * first.stride + lane]; };
          double* squares = &fields_[time].norms[block.level][start];
          for (int i = 0; i < nodes; ++i) squares[i] += square(value(i));
          if (block.level > words.depth()) continue;
          double* field =
              &fields_[time]
                   .values[words.offset(block.level) + words.reversed(block.level, place)][start];
          for (int i = 0; i < nodes; ++i) field[i] = value(i);
        }
      }
    }
  });
}

std::vector<Fields> FieldCollector::finish(const Communicator& ranks) {
  for (Fields& fields : fields_) {
    for (Vector& field : fields.values) {
      ranks.sum(field);
      fields.space->distribute(field.data());
    }
    for (Vector& field : fields.norms) {
      ranks.sum(field);
      fields.space->distribute(field.data());
      // Where a level vanishes, its interpolated square can be a little negative.
      for (double& entry : field) entry = std::sqrt(std::max(entry, 0.0));
    }
  }
  return std::move(fields_);
}

}  // namespace sigfem
