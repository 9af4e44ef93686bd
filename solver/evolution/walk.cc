#include "evolution/walk.h"

#include <algorithm>

namespace sigfem {

std::vector<Block::Segment> Block::segments(int letters, bool by_suffix_only) const {
  if (level == 0) return {{0, 1, 0, 0, 0, 0}};
  std::vector<Segment> runs;
  for (int lane = 0; lane < static_cast<int>(lanes.size()); ++lane) {
    const Lane &word = lanes[lane], &suffix = parent->lanes[word.parent_lane];
    const Segment next{lane,
                       1,
                       int(word.place % letters),
                       int(suffix.place % letters),
                       word.parent_lane,
                       suffix.parent_lane};
    const auto extends = [&](const Segment& last) {
      return last.a == next.a && last.parent_lane + last.lanes == next.parent_lane &&
             (by_suffix_only ||
              (last.b == next.b && last.grandparent_lane + last.lanes == next.grandparent_lane));
    };
    if (!runs.empty() && extends(runs.back()))
      ++runs.back().lanes;
    else
      runs.push_back(next);
  }
  return runs;
}

int Walk::stride_at(const Words& words, int level, int width) {
  return Plane::stride_for(static_cast<int>(std::min<std::size_t>(words.count(level), width)));
}

Walk::Walk(std::vector<Step> steps, const Words& words, int width)
    : steps_(std::move(steps)),
      letters_(words.letters()),
      width_(width),
      nodes_(steps_[0].operators->mass.pattern->rows()) {
  for (int level = 0; level <= words.depth(); ++level)
    levels_.emplace_back(steps_.size() * nodes_ * stride_at(words, level, width));
  for (AlignedArray& plane : history_) plane = AlignedArray(levels_.back().size() / steps_.size());
}

double Walk::storage(const Words& words, int terms, int width) {
  double lanes = 0;
  for (int level = 0; level <= words.depth(); ++level) lanes += stride_at(words, level, width);
  return lanes * terms + 2 * stride_at(words, words.depth(), width);
}

void Walk::run(const Seed& seed, const Share& share, const Visitor& visit) {
  if (!share.needs(0, 0)) return;
  const Block root{0, {{0, 0}}, nullptr, levels_[0].data(), nodes_};
  if (const Vector* constants = std::get_if<Vector>(&seed)) {
    for (int k = 0; k < static_cast<int>(steps_.size()); ++k)
      std::fill_n(root.term(k).data, nodes_, (*constants)[k]);
  } else {
    solve(root, std::get<Probe>(seed));
  }
  visit(root);
  descend(root, share, visit);
}

void Walk::descend(const Block& parent, const Share& share, const Visitor& visit) {
  const int level = parent.level + 1;
  if (level > share.words().depth()) return;
  Block block{level, {}, &parent, levels_[level].data(), nodes_};
  const auto flush = [&] {
    solve(block);
    visit(block);
    descend(block, share, visit);
    block.lanes.clear();
  };
  for (int a = 0; a < letters_; ++a)
    for (int lane = 0; lane < static_cast<int>(parent.lanes.size()); ++lane) {
      const std::size_t place = parent.lanes[lane].place * letters_ + a;
      if (share.needs(level, place)) block.lanes.push_back({place, lane});
      if (static_cast<int>(block.lanes.size()) == width_) flush();
    }
  if (!block.lanes.empty()) flush();
}

void Walk::solve(const Block& block, const Probe& load) {
  const std::vector<Block::Segment> segments = block.segments(letters_);
  for (AlignedArray& plane : history_) std::fill_n(plane.data(), block.term(0).size(), 0.0);
  for (int k = 0; k < static_cast<int>(steps_.size()); ++k) {
    const Operators& operators = *steps_[k].operators;
    const Plane term = block.term(k);
    double* history = history_[k % 2].data();
    if (k > 0) {
      const std::array<const double*, 3> earlier{
          block.term(k - 1).data, block.term(steps_[k].history[1] != 0 ? k - 2 : k - 1).data,
          history_[(k + 1) % 2].data()};
      kernels::chosen().combine(steps_[k].history.data(), earlier.data(), history, term.size());
    }
    Products loads;
    for (const Block::Segment& segment : segments) {
      const auto suffixes = [&](const Block* holder, int lane) {
        return holder->term(k).slice(lane, segment.lanes);
      };
      std::vector<Factor> factors{
          {&operators.mass, {history + segment.first_lane, nodes_, segment.lanes, term.stride}}};
      if (block.level >= 2)
        factors.push_back({&operators.pair(segment.a, segment.b),
                           suffixes(block.parent->parent, segment.grandparent_lane)});
      if (block.level >= 1)
        factors.push_back(
            {&operators.drifts[segment.a], suffixes(block.parent, segment.parent_lane)});
      loads.add(term.slice(segment.first_lane, segment.lanes), factors);
    }
    for (int first = 0; first < nodes_; first += Products::chunk) {
      const int rows = std::min(Products::chunk, nodes_ - first);
      if (term.lanes < term.stride) std::fill_n(term[first], rows * term.stride, 0.0);
      loads.compute(first, rows, first);
    }
    if (k == 0)
      for (const auto& [node, weight] : load) term[node][0] += weight;
    steps_[k].solver->solve(term);
  }
}

}  // namespace sigfem
