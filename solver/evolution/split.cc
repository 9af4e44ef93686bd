#include "evolution/split.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// Frequencies that are transformed at once. Each group reads a whole block.
constexpr int group = 6;

}  // namespace

Split::Split(const std::vector<Step>& steps, const Words& words, int right_depth,
             const std::vector<Probe>& points, int width, double radius)
    : operators_(*steps[0].operators),
      words_(words),
      left_words_(words.letters(), words.depth() - right_depth - 1),
      terms_(static_cast<int>(steps.size())),
      nodes_(operators_.mass.pattern->rows()),
      points_(static_cast<int>(points.size())),
      left_lanes_(static_cast<int>(left_words_.size()) * points_),
      to_circle_(2 * terms_, terms_),
      from_circle_(terms_, 2 * terms_) {
  // A product has fewer than 2m terms, so 2m points give them exactly; half are conjugates.
  for (int q = 0; q < terms_; ++q)
    for (int k = 0; k < terms_; ++k) {
      const double angle = pi * ((2 * q + 1) * k % (4 * terms_)) / (2 * terms_),
                   size = std::pow(radius, k);
      for (int part = 0; part < 2; ++part) {
        const double wave = part == 0 ? std::cos(angle) : std::sin(angle);
        to_circle_[2 * q + part][k] = wave * size;
        from_circle_[k][2 * q + part] = wave / (size * terms_);
      }
    }

  const std::size_t pair_of_planes = 2 * std::size_t(nodes_);
  const auto stride_at = [&](int level) { return Walk::stride_at(words, level, width); };
  left_ = AlignedArray(pair_of_planes * terms_ * left_lanes_);
  const std::size_t chunks = 2 * std::size_t{Products::chunk} * words.letters();
  left_loads_ = AlignedArray(chunks * left_lanes_);
  right_ =
      AlignedArray(pair_of_planes * group * stride_at(std::max(right_depth, left_words_.depth())));
  shorter_ = AlignedArray(pair_of_planes * group * stride_at(right_depth - 1));
  right_loads_ = AlignedArray(chunks * stride_at(right_depth));

  Walk walk(steps, left_words_, width);
  for (int point = 0; point < points_; ++point)
    walk.run(points[point], Share(left_words_),
             [&](const Block& block) { store_left(block, point); });
}

double Split::storage(const Words& words, int right_depth, double points, int terms, int width) {
  const int left_depth = words.depth() - right_depth - 1;
  const double left = Words::total(words.letters(), left_depth) * points;
  const double scratch = group * (Walk::stride_at(words, std::max(right_depth, left_depth), width) +
                                  Walk::stride_at(words, right_depth - 1, width));
  // The walks from the points are over before the other begins.
  const double longer_walk = Walk::storage({words.letters(), left_depth}, terms, width) -
                             Walk::storage({words.letters(), right_depth}, terms, width);
  return 2 * (left * terms + scratch) + std::max(0.0, longer_walk);
}

void Split::transform(const Block& block, int first, int count, double* out) const {
  const std::size_t size = block.term(0).size(), terms = terms_;
  multiply({to_circle_[2 * first], 2 * std::size_t(count), terms, terms},
           {block.data, terms, size, size}, out, size);
}

Split::Complex Split::at_frequency(double* planes, int frequency, int lanes, int stride) const {
  const std::size_t size = std::size_t(nodes_) * stride;
  return {Plane{planes + 2 * frequency * size, nodes_, lanes, stride},
          Plane{planes + (2 * frequency + 1) * size, nodes_, lanes, stride}};
}

void Split::store_left(const Block& block, int point) {
  std::vector<std::size_t> targets;
  for (const Block::Lane& lane : block.lanes)
    targets.push_back(
        (left_words_.offset(block.level) + left_words_.reversed(block.level, lane.place)) *
            points_ +
        point);
  const std::size_t stride = block.term(0).stride;
  for (int first = 0; first < terms_; first += group) {
    const int count = std::min(group, terms_ - first);
    transform(block, first, count, right_.data());
    double* rows = at_frequency(left_.data(), first, left_lanes_, left_lanes_)[0].data;
    for (std::size_t row = 0; row < 2 * std::size_t(count) * nodes_; ++row)
      for (std::size_t lane = 0; lane < targets.size(); ++lane)
        rows[row * left_lanes_ + targets[lane]] = right_.data()[row * stride + lane];
  }
}

void Split::multiply_at(const Block& block, const Complex& left, const Complex& right,
                        const Complex& shorter, double* sums) {
  const int letters = words_.letters(), stride = right[0].stride;
  const std::size_t part_size = std::size_t(letters) * left_lanes_ * stride;
  const std::vector<Block::Segment> segments = block.segments(letters, true);
  const auto chunk_of = [&](AlignedArray& array, int index, int lanes) {
    return Plane{array.data() + std::size_t(index) * Products::chunk * lanes, Products::chunk,
                 lanes, lanes};
  };

  Products loads;
  for (int a = 0; a < letters; ++a)
    for (int part = 0; part < 2; ++part) {
      // The load of the word a·c·u' in the walk from the point. It holds two terms of the formula.
      const Plane left_load = chunk_of(left_loads_, 2 * a + part, left_lanes_);
      loads.add(left_load.slice(0, points_),
                {{&operators_.drifts[a], left[part].slice(0, points_)}});
      for (int level = 1; level <= left_words_.depth(); ++level)
        for (int c = 0; c < letters; ++c) {
          const int lanes = static_cast<int>(left_words_.count(level - 1)) * points_;
          const int own = static_cast<int>(left_words_.offset(level)) * points_ + c * lanes;
          const int suffixes = static_cast<int>(left_words_.offset(level - 1)) * points_;
          loads.add(left_load.slice(own, lanes),
                    {{&operators_.pair(a, c), left[part].slice(suffixes, lanes)},
                     {&operators_.drifts[a], left[part].slice(own, lanes)}});
        }
      const Plane right_load = chunk_of(right_loads_, 2 * a + part, stride);
      for (const Block::Segment& run : segments)
        loads.add(right_load.slice(run.first_lane, run.lanes),
                  {{&operators_.pair(a, run.a), shorter[part].slice(run.parent_lane, run.lanes)}});
    }

  for (int first = 0; first < nodes_; first += Products::chunk) {
    const int rows = std::min(Products::chunk, nodes_ - first);
    loads.compute(first, rows, 0);
    for (int a = 0; a < letters; ++a) {
      double* out = sums + std::size_t(a) * left_lanes_ * stride;
      const auto left_load = [&](int part) {
        return chunk_of(left_loads_, 2 * a + part, left_lanes_).data;
      };
      const auto right_load = [&](int part) {
        return chunk_of(right_loads_, 2 * a + part, stride).data;
      };
      kernels::chosen().add_inner_products({rows, -1, left_load(0), left_load(1), left_lanes_,
                                            right[0][first], right[1][first], stride, out,
                                            out + part_size});
      kernels::chosen().add_inner_products({rows, 1, left[0][first], left[1][first], left_lanes_,
                                            right_load(0), right_load(1), stride, out,
                                            out + part_size});
    }
  }
}

void Split::complete(const Block& block, PointCollector& collector,
                     const Communicator& mesh_ranks) {
  const Plane own = block.term(0), parent = block.parent->term(0);
  const int letters = words_.letters();
  Matrix products(2 * terms_, letters * left_lanes_ * own.stride);
  for (int q = 0; q < terms_; ++q) {
    if (q % group == 0) {
      transform(block, q, std::min(group, terms_ - q), right_.data());
      transform(*block.parent, q, std::min(group, terms_ - q), shorter_.data());
    }
    multiply_at(block, at_frequency(left_.data(), q, left_lanes_, left_lanes_),
                at_frequency(right_.data(), q % group, own.lanes, own.stride),
                at_frequency(shorter_.data(), q % group, parent.lanes, parent.stride),
                products[2 * q]);
  }
  mesh_ranks.sum(products.entries());
  if (!mesh_ranks.is_root()) return;

  // A row of terms for each letter a, left lane and right lane.
  Matrix terms = product(products.t(), from_circle_.t());
  for (int a = 0; a < letters; ++a)
    for (int left = 0; left < left_lanes_; ++left) {
      const int level = left_words_.level_of(left / points_);
      const std::size_t prefix =
          left_words_.reversed(level, left / points_ - left_words_.offset(level)) * letters + a;
      for (int lane = 0; lane < own.lanes; ++lane) {
        double* row = terms[(a * left_lanes_ + left) * own.stride + lane];
        if (level % 2 == 1) std::transform(row, row + terms_, row, std::negate<>());
        collector.add(left % points_, level + 1 + block.level,
                      prefix * words_.count(block.level) +
                          words_.reversed(block.level, block.lanes[lane].place),
                      row, 1);
      }
    }
}

}  // namespace sigfem
