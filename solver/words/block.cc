#include "words/block.h"

#include <algorithm>

#include "support/threads.h"

namespace sigfem {

using kernels::bundle;

std::vector<WordBlock::Segment> WordBlock::segments(int letters, bool by_suffix_only) const {
  if (level == 0) return {{0, static_cast<int>(lanes.size()), 0, 0, 0, 0}};
  std::vector<Segment> runs;
  for (int lane = 0; lane < static_cast<int>(lanes.size()); ++lane) {
    const Lane &word = lanes[lane], &suffix = suffixes->lanes[word.parent_lane];
    const Segment next{lane,
                       1,
                       int(word.place % letters),
                       level > 1 ? int(suffix.place % letters) : 0,
                       word.parent_lane,
                       level > 1 ? suffix.parent_lane : word.parent_lane};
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

void get_terms(const Block& block, int first, const Bundles& out) {
  const Multivector from = block.term(first), to = out.multivector(0);
  const int count = std::min(bundle, block.terms - first);
  parallel_ranges(block.nodes, shared_rows, [&](int start, int end) {
    for (int node = start; node < end; ++node)
      for (int lane = 0; lane < from.lanes; ++lane)
        for (int k = 0; k < bundle; ++k)
          to[node][lane * bundle + k] = k < count ? from[node][k * from.size() + lane] : 0;
  });
}

void set_terms(const Block& block, int first, int first_node, const Bundles& in) {
  const Multivector from = in.multivector(0);
  for (int k = 0; k < std::min(bundle, block.terms - first); ++k) {
    const Multivector to = block.term(first + k);
    std::fill_n(to[first_node], in.nodes * to.stride, 0.0);
    for (int lane = 0; lane < to.lanes; ++lane)
      for (int node = 0; node < in.nodes; ++node)
        to[first_node + node][lane] = from[node][lane * bundle + k];
  }
}

}  // namespace sigfem
