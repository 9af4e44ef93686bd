#include "words/walk.h"

#include <algorithm>

#include "support/threads.h"
#include "words/jump_loads.h"

namespace sigfem {
namespace {

int stride_at(const Share& share, int level, int width) {
  return Multivector::stride_for(static_cast<int>(share.widest_block(level, width)));
}

/// A block's loads are bundled only if its parent and grandparent have at most so many words each.
constexpr std::size_t most_bundled_suffixes = 12;
constexpr int bundled_chunk = 32;

/// The doubles for each node in a bundle of terms of a parent and a grandparent.
std::size_t bundled_lanes(const Share& share, int width) {
  std::size_t words = 0;
  for (int level = std::max(0, share.words().depth() - 2); level < share.words().depth(); ++level)
    words += std::min(share.widest_block(level, width), most_bundled_suffixes);
  return words * kernels::bundle;
}

/// All the loads of term k, in one pass for each segment.
Products loads_by_segment(const Step& step, const Block& block,
                          const std::vector<Block::Segment>& segments, int k,
                          const Multivector& history) {
  const Operators& operators = *step.operators;
  Products loads;
  for (const Block::Segment& run : segments) {
    const auto suffixes = [&](const Block* holder, int lane) {
      return holder->term(k).slice(lane, run.lanes);
    };
    std::vector<Operand> operands;
    if (k > 0 || block.level == 0)
      operands.push_back({&operators.mass, history.slice(run.first_lane, run.lanes)});
    if (block.level >= 2)
      operands.push_back(
          {&step.pair(run.a, run.b), suffixes(block.parent()->parent(), run.grandparent_lane)});
    if (block.level >= 1)
      operands.push_back({&step.single(run.a), suffixes(block.parent(), run.parent_lane)});
    loads.assign(block.term(k).slice(run.first_lane, run.lanes), operands);
  }
  return loads;
}

}  // namespace

void InitialData::add_wall(Probe values, const SparseMatrix& matrix) {
  const Vector nodal = as_vector(values, matrix.pattern->rows());
  walls.push_back(std::move(values));
  Probe& load = wall_loads.emplace_back(matrix.times(nodal));
  load.erase(
      std::remove_if(load.begin(), load.end(), [](const auto& entry) { return entry.second == 0; }),
      load.end());
}

Seed seed_of(const System& system, double shift, Vector unit) {
  if (!system.data) return unit;
  InitialData data{{system.data->load}, std::move(unit)};
  if (system.data->wall) data.add_wall(*system.data->wall, system.operators->shifted(shift));
  return data;
}

Walk::Walk(std::vector<Step> steps, const Share& most, int width)
    : steps_(std::move(steps)),
      letters_(most.words().letters()),
      width_(width),
      nodes_(steps_[0].operators->mass.pattern->rows()) {
  for (int level = 0; level <= most.words().depth(); ++level)
    levels_.emplace_back(steps_.size() * nodes_ * stride_at(most, level, width));
  for (AlignedArray& multivector : history_)
    multivector = AlignedArray(levels_.back().size() / steps_.size());
  bundled_ = AlignedArray(nodes_ * (steps_[0].operators->jumps ? room_for_jumps(most, width)
                                                               : bundled_lanes(most, width)));
}

double Walk::storage(const Share& most, int terms, int width) {
  return storage_of_a_term(most, width) * terms + 2 * stride_at(most, most.words().depth(), width) +
         double(bundled_lanes(most, width));
}

double Walk::storage_of_a_term(const Share& most, int width) {
  double lanes = 0;
  for (int level = 0; level <= most.words().depth(); ++level)
    lanes += stride_at(most, level, width);
  return lanes;
}

std::size_t Walk::room_for_jumps(const Share& most, int width) {
  std::size_t suffixes = 0;
  for (int level = 0; level < most.words().depth(); ++level)
    suffixes += most.widest_block(level, width);
  return room_for_jump_loads(suffixes);
}

void Walk::run(const Seed& seed, const Share& share, const Visitor& visit) {
  const std::size_t end = share.first(0) + share.work(0);
  for (std::size_t place = share.first(0); place < end;) {
    Block roots{{0, {}, nullptr}, levels_[0].data(), nodes_, int(steps_.size())};
    while (place < end && static_cast<int>(roots.lanes.size()) < width_)
      roots.lanes.push_back({place++, 0});
    if (const Vector* constants = std::get_if<Vector>(&seed)) {
      for (int k = 0; k < roots.terms; ++k)
        std::fill_n(roots.term(k).data, nodes_, (*constants)[k]);
    } else {
      solve(roots, std::get<InitialData>(seed));
    }
    visit(roots);
    descend(roots, share, visit);
  }
}

Block Walk::solve_for(int words, const Visitor& load) {
  Block block{{0, std::vector<WordBlock::Lane>(words), nullptr},
              levels_[0].data(),
              nodes_,
              int(steps_.size())};
  load(block);
  solve(block, {}, true);
  return block;
}

void Walk::descend(const Block& parent, const Share& share, const Visitor& visit) {
  const int level = parent.level + 1;
  if (level > share.words().depth()) return;
  Block block{{level, {}, &parent}, levels_[level].data(), nodes_, parent.terms};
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

void Walk::solve(const Block& block, const InitialData& data, bool is_loaded) {
  const std::vector<Block::Segment> segments = block.segments(letters_);
  const JumpProcess* jumps = block.level > 0 ? steps_[0].operators->jumps.get() : nullptr;
  const bool ahead = is_loaded || jumps != nullptr || gains_from_bundles(block, segments);
  if (block.terms > 1 || block.level == 0)
    parallel_ranges(nodes_, shared_rows, [&](int first, int end) {
      const std::size_t stride = block.term(0).stride;
      for (AlignedArray& multivector : history_)
        std::fill_n(multivector.data() + first * stride, (end - first) * stride, 0.0);
    });
  for (int k = 0; k < block.terms; ++k) {
    const Multivector term = block.term(k), history = advance_history(block, k);
    const Step& step = steps_[k];
    if (jumps != nullptr && k % kernels::bundle == 0)
      set_jump_loads(*jumps, block, k, step.lag, bundled_.data());
    else if (ahead && !is_loaded && k % kernels::bundle == 0)
      load_ahead(block, segments, k);
    Products loads;
    if (ahead)
      loads.add(term.slice(0, term.stride), {{&step.operators->mass, history}});
    else
      loads = loads_by_segment(step, block, segments, k, history);
    parallel_ranges(nodes_, shared_rows, [&](int start, int end) {
      for (int first = start; first < end; first += Products::chunk) {
        const int rows = std::min(Products::chunk, end - first);
        if (!ahead && term.lanes < term.stride) std::fill_n(term[first], rows * term.stride, 0.0);
        loads.compute(first, rows, first);
      }
    });
    const auto add_to_roots = [&](const std::vector<Probe>& by_tree, double factor) {
      for (int lane = 0; lane < term.lanes; ++lane)
        for (const auto& [node, weight] : by_tree[block.lanes[lane].place])
          term[node][lane] += factor * weight;
    };
    if (k == 0 && !data.loads.empty()) add_to_roots(data.loads, 1);
    const InitialData& held = step.walls != nullptr ? *step.walls : data;
    if (!data.walls.empty()) add_to_roots(held.wall_loads, -data.unit[k]);
    if (step.solver == nullptr) continue;
    const int parts = k > 0 && steps_[k - 1].solver == nullptr ? 2 : 1;
    const Multivector unknown{block.term(k + 1 - parts).data, parts * nodes_, term.lanes,
                              term.stride};
    if (step.is_adjoint)
      step.solver->solve_transposed(unknown);
    else
      step.solver->solve(unknown);
    if (!data.walls.empty()) add_to_roots(held.walls, data.unit[k]);
  }
}

Multivector Walk::advance_history(const Block& block, int k) {
  Multivector history = block.term(k);
  history.data = history_[k % 2].data();
  if (k == 0) return history;
  const std::array<double, 4>& weights = steps_[k].history;
  const std::array<const double*, 3> earlier{block.term(k - 1).data,
                                             block.term(weights[1] != 0 ? k - 2 : k - 1).data,
                                             history_[(k + 1) % 2].data()};
  parallel_ranges(nodes_, shared_rows, [&](int first, int end) {
    const std::size_t start = std::size_t(first) * history.stride;
    const std::array rows{earlier[0] + start, earlier[1] + start, earlier[2] + start};
    kernels::chosen().combine(weights.data(), rows.data(), history[first],
                              std::size_t(end - first) * history.stride);
  });
  return history;
}

bool Walk::gains_from_bundles(const Block& block,
                              const std::vector<Block::Segment>& segments) const {
  const auto is_small = [](const Block* holder) {
    return holder == nullptr || holder->lanes.size() <= most_bundled_suffixes;
  };
  return block.level > 0 && block.lanes.size() < 5 * segments.size() && is_small(block.parent()) &&
         is_small(block.parent()->parent()) && block.terms > kernels::bundle / 2 &&
         steps_.front().operators == steps_.back().operators;
}

void Walk::load_ahead(const Block& block, const std::vector<Block::Segment>& segments,
                      int first_term) {
  std::array<Bundles, 2> suffixes{};
  double* room = bundled_.data();
  const Block* holder = block.parent();
  for (int i = 0; i < std::min(block.level, 2); ++i, holder = holder->parent()) {
    suffixes[i] = {room, nodes_, static_cast<int>(holder->lanes.size())};
    get_terms(*holder, first_term, suffixes[i]);
    room = suffixes[i].multivector(1).data;
  }

  parallel_ranges(nodes_, shared_rows, [&](int start, int end) {
    Vector chunk((bundled_chunk + 1) * kernels::bundle * block.lanes.size() +
                 Multivector::most_lanes);
    Bundles out{chunk.data(), bundled_chunk, static_cast<int>(block.lanes.size())};
    Products loads;
    for (const Block::Segment& run : block.segments(letters_, true))
      loads.assign(out.slice(run.first_lane, run.lanes),
                   {{&steps_[0].single(run.a), suffixes[0].slice(run.parent_lane, run.lanes)}});
    if (block.level >= 2)
      for (const Block::Segment& run : segments)
        loads.add(
            out.slice(run.first_lane, run.lanes),
            {{&steps_[0].pair(run.a, run.b), suffixes[1].slice(run.grandparent_lane, run.lanes)}});
    for (int first = start; first < end; first += bundled_chunk) {
      out.nodes = std::min(bundled_chunk, end - first);
      loads.compute(first, out.nodes, 0);
      set_terms(block, first_term, first, out);
    }
  });
}

}  // namespace sigfem
