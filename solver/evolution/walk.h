#pragma once

#include <array>
#include <functional>
#include <variant>
#include <vector>

#include "evolution/share.h"
#include "fem/operators.h"
#include "linear/plane.h"
#include "support/memory.h"

namespace sigfem {

/// One step of the recurrence that gives a word its terms Y_0, Y_1, ...:
///
///     Y_k(abw) = solver⁻¹ (mass H_k + drift_a Y_k(bw) + pair_ab Y_k(w)),
///     H_k = history · (Y_(k−1), Y_(k−2), H_(k−1), H_(k−2)),   H_0 = 0.
///
/// The terms of a time series have this form, and so have the steps of a two-step method.
/// Step 1 must not ask for Y_(k−2).
struct Step {
  const Operators* operators;
  const LinearSolver* solver;
  std::array<double, 4> history;
};

/// The terms of the empty word: constants, or what the recurrence makes of a load.
using Seed = std::variant<Vector, Probe>;

/// Some words of one level, with all their terms.
struct Block {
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

  Plane term(int k) const {
    const int width = static_cast<int>(lanes.size()), stride = Plane::stride_for(width);
    return {data + std::size_t(k) * nodes * stride, nodes, width, stride};
  }

  int level;
  std::vector<Lane> lanes;
  const Block* parent;
  double* data;
  int nodes;
};

/// Solves for the words of a share, depth first, so that only one block a level is ever held.
class Walk {
 public:
  using Visitor = std::function<void(const Block&)>;

  /// `width` is the most words in a block.
  Walk(std::vector<Step> steps, const Words& words, int width);

  /// The doubles for each node that a walk holds.
  static double storage(const Words& words, int terms, int width);

  static int stride_at(const Words& words, int level, int width);

  void run(const Seed& seed, const Share& share, const Visitor& visit);

 private:
  void descend(const Block& parent, const Share& share, const Visitor& visit);

  void solve(const Block& block, const Probe& load = {});

  std::vector<Step> steps_;
  int letters_, width_, nodes_;
  std::vector<AlignedArray> levels_;
  std::array<AlignedArray, 2> history_;
};

}  // namespace sigfem
