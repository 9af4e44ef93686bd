#pragma once

#include <type_traits>
#include <vector>

#include "linear/bundles.h"

namespace sigfem {

/// Threads share the nodes in multiples of this, which is some tens of microseconds of work.
constexpr int shared_rows = 960;

/// Some words of one level.
struct WordBlock {
  struct Lane {
    /// The word's place in the sense of Share.
    std::size_t place;
    /// Where its longest proper suffix is, in the parent block.
    int parent_lane;
  };

  /// Neighbouring lanes whose words start with the same two letters, and whose suffixes are
  /// neighbours too, so that one product loads them all.
  struct Segment {
    int first_lane, lanes, a, b, parent_lane, grandparent_lane;
  };
  /// With `by_suffix_only`, the second letter and the shorter suffix do not count.
  std::vector<Segment> segments(int letters, bool by_suffix_only = false) const;

  int level;
  std::vector<Lane> lanes;
  const WordBlock* suffixes;
};

/// The same with all their terms.
template <typename Number>
struct BlockOf : WordBlock {
  /// Floats are only read again by `transform`, which needs no padding.
  static int stride_for(int lanes) {
    return std::is_same_v<Number, float> ? lanes : Multivector::stride_for(lanes);
  }

  /// The block of the longest proper suffixes.
  const BlockOf* parent() const { return static_cast<const BlockOf*>(suffixes); }
  MultivectorOf<Number> term(int k) const {
    const int width = static_cast<int>(lanes.size()), stride = stride_for(width);
    return {data + std::size_t(k) * nodes * stride, nodes, width, stride};
  }
  /// Multiplies each word's terms by some bundles of a matrix in the layout of Contour::evaluation,
  /// at as many nodes as `out` has.
  void transform(const double* matrix, int bundles, int first_node, const Bundles& out) const {
    const MultivectorOf<Number> first = term(0);
    static_cast<const kernels::Sweeps<Number>&>(kernels::chosen())
        .transform({first[first_node], first.size(), terms, out.nodes, first.lanes, first.stride,
                    matrix, bundles, out.data, out.multivector(0).size()});
  }

  Number* data;
  int nodes, terms;
};
using Block = BlockOf<double>;

/// Copies up to a bundle of terms, from term `first` on, at all nodes.
void get_terms(const Block& block, int first, const Bundles& out);
/// The reverse, at as many nodes as `in` has. It also clears the padding.
void set_terms(const Block& block, int first, int first_node, const Bundles& in);

}  // namespace sigfem
