#pragma once

#include <algorithm>
#include <mutex>

#include "words/point_collector.h"
#include "words/wavefront.h"

namespace sigfem {

/// What a Split is to a Walk, for a Wavefront. There are few words u, so the two series are
/// multiplied term by term as those of the words v pass by, and these need not be held.
class SingleSplit {
 public:
  /// Does the walks from the points, whose words u go up to `left_depth`.
  SingleSplit(const SingleSteps& adjoint, int left_depth, const std::vector<Probe>& points);

  /// What it asks of the wavefronts of the words v; nothing for a depth of −1.
  static int levels_beyond(int left_depth) { return std::min(left_depth + 1, 2); }
  /// The floats for each node that it holds.
  static double storage(const Share& lefts, int terms);

  /// The words that end in the leaves of one wavefront, which must have `levels_beyond`.
  class Join {
   public:
    Join(const SingleSplit& split, const Wavefront& right);

    /// Takes in the products of a sweep. Several threads may call it.
    void add(int sweep, int first_node, const MultivectorOf<float>& products);
    void hand_over(const Words& words, PointCollector& collector) const;

   private:
    const SingleSplit& split_;
    const Wavefront& right_;
    int level_, leaves_;
    /// Where the products have the two parts of the load of each word av, and each pair_ca Y_v. In
    /// the latter, c and a start a range of the leaves.
    std::vector<std::array<int, 2>> loads_;
    std::vector<int> pairs_;
    /// By term, the inner products of those with Z_u and with Z_u'.
    std::array<Table, 2> sums_;
    std::mutex mutex_;
  };

 private:
  Share lefts_;
  int terms_;
  /// The words u, and those u' that are the suffixes of others.
  std::array<int, 2> counts_;
  /// For each node, the words of one term after those of another.
  std::array<Floats, 2> halves_;
};

}  // namespace sigfem
