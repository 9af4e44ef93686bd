#include "suffix_tree/split.h"

#include <algorithm>

namespace sigfem {
namespace {

using kernels::bundle;

/// The nodes and the left halves that are loaded and multiplied at once, within the cache.
constexpr int chunk = Products::chunk, group = 24;

int widest_block(const Words& words, int level, int width) {
  return static_cast<int>(std::min<std::size_t>(words.count(level), width));
}

}  // namespace

Split::Split(const std::vector<Step>& steps, const Words& words, int right_depth,
             const std::vector<Probe>& points, int width, const Contour& contour,
             const Communicator& word_ranks)
    : operators_(*steps[0].operators),
      words_(words),
      terms_(static_cast<int>(steps.size())),
      bundles_(contour.bundles()),
      evaluation_(contour.evaluation(terms_)),
      interpolation_(contour.interpolation(terms_)),
      left_(steps, {words.letters(), words.depth() - right_depth - 1}, points, width, contour,
            word_ranks),
      shorter_(std::size_t(contour.size) * left_.values().nodes *
               widest_block(words, right_depth - 1, width)),
      chunks_(std::size_t(chunk) * bundle * (group + (words.letters() + bundles_) * width)) {}

double Split::storage(const Words& words, int right_depth, std::size_t points, double nodes,
                      int terms, int contour_size, int width) {
  const Words left(words.letters(), words.depth() - right_depth - 1);
  // The walks from the points are over before the other begins.
  const double left_walk = Walk::storage(Share(left, points), terms, width),
               right_walk = Walk::storage(Share(Words{words.letters(), right_depth}), terms, width);
  const double halves = contour_size * double(left.size()) * double(points),
               shorter = contour_size * widest_block(words, right_depth - 1, width),
               sums = halves * words.letters() * widest_block(words, right_depth, width);
  return nodes * (halves + std::max(shorter, left_walk - right_walk)) + sums;
}

Matrix Split::inner_products(const Block& block) {
  const int letters = words_.letters(), lanes = static_cast<int>(block.lanes.size());
  const Bundles& left = left_.values();
  const Bundles shorter{shorter_.data(), block.nodes, static_cast<int>(block.parent->lanes.size())};
  block.parent->transform(evaluation_, 0, shorter);

  // The formula as Z_u · (½ C_ab Y_v') less Y_v · (the load of a·u in the walk from the point).
  const Bundles left_loads{chunks_.data(), chunk, group},
      right_loads{left_loads.plane(1).data, chunk, lanes};
  const std::vector<Block::Segment> segments = block.segments(letters, true);
  std::vector<Products> load_right(bundles_), load_left;
  for (int q = 0; q < bundles_; ++q) {
    for (const Block::Segment& run : segments)
      for (int a = 0; a < letters; ++a)
        load_right[q].assign(
            right_loads.slice(run.first_lane, run.lanes, a),
            {{&operators_.pair(a, run.a), shorter.slice(run.parent_lane, run.lanes, q)}});
    for (int half = 0; half < left.words; half += group)
      for (int a = 0; a < letters; ++a)
        load_left.push_back(left_.loads(
            operators_, a, q, half, {left_loads.data, chunk, std::min(group, left.words - half)}));
  }

  const auto add_inner_products = kernels::chosen().add_inner_products;
  Matrix sums(bundles_ * letters, left.words * lanes * bundle);
  for (int first = 0; first < block.nodes; first += chunk) {
    const int nodes = std::min(chunk, block.nodes - first);
    const Bundles right{right_loads.plane(letters).data, nodes, lanes};
    block.transform(evaluation_, first, right);
    auto next_load = load_left.begin();
    for (int q = 0; q < bundles_; ++q) {
      load_right[q].compute(first, nodes, 0);
      for (int half = 0; half < left.words; half += group)
        for (int a = 0; a < letters; ++a) {
          (next_load++)->compute(first, nodes, 0);
          const int count = std::min(group, left.words - half);
          const Plane halves = left.slice(half, count, q);
          double* out = sums[q * letters + a] + half * lanes * bundle;
          add_inner_products({nodes, 1, halves[first], count, halves.stride,
                              right_loads.plane(a).data, lanes, out});
          add_inner_products(
              {nodes, -1, left_loads.data, count, count * bundle, right.plane(q).data, lanes, out});
        }
    }
  }
  return sums;
}

void Split::complete(const Block& block, PointCollector& collector,
                     const Communicator& mesh_ranks) {
  Matrix sums = inner_products(block);
  mesh_ranks.sum(sums.entries());
  if (!mesh_ranks.is_root()) return;

  const int letters = words_.letters(), lanes = static_cast<int>(block.lanes.size());
  std::vector<std::size_t> endings;
  for (const Block::Lane& lane : block.lanes)
    endings.push_back(words_.reversed(block.level, lane.place));
  Matrix terms(lanes, terms_);
  for (int a = 0; a < letters; ++a)
    for (int half = 0; half < left_.values().words; ++half) {
      const auto [point, level, index] = left_.at(half);
      for (int q = 0; q < bundles_; ++q)
        multiply(
            {sums[q * letters + a] + half * lanes * bundle, std::size_t(lanes), bundle, bundle},
            MatrixView{interpolation_[q * terms_], std::size_t(terms_), bundle, bundle}.t(),
            terms[0], terms_, level % 2 == 0 ? 1 : -1, q == 0 ? 0 : 1);
      const std::size_t beginning = (index * letters + a) * words_.count(block.level);
      for (int lane = 0; lane < lanes; ++lane)
        collector.add(point, level + 1 + block.level, beginning + endings[lane], terms[lane], 1);
    }
}

}  // namespace sigfem
