#pragma once

#include <deque>
#include <functional>

#include "linear/single_precision.h"
#include "words/walk.h"

namespace sigfem {

/// Steps that are all alike, in single precision. Their solver must take floats, and their
/// `history` does not ask for Y_(k−2).
struct SingleSteps {
  SingleSteps(const Step& step, int count);

  int nodes, letters, terms;
  const LinearSolver& solver;
  std::array<double, 4> history;
  /// The pair ab was given at the place a · letters + b.
  MatrixStack mass, singles, pairs;
};

/// Does what a Walk does, for a share of few words, in single precision.
///
/// All the words stand side by side, and each level lags one term behind the one below it: sweep s
/// finds the term s − n of level n. So one solve serves them all with full vectors, and only the
/// last terms are held.
class Wavefront {
 public:
  /// More would leave the cache.
  static constexpr int most_lanes = 64;
  /// The fewest equal parts of a share whose words each fit in those lanes, or have one leaf.
  static std::size_t parts_of(const Share& share);
  /// Those of its three multivectors of terms and histories, and of the two of suffixes.
  static std::array<int, 3> strides(const Share& share);

  Wavefront(const SingleSteps& steps, const Share& share);

  const Share& share() const { return share_; }
  /// The words of a level have the lanes from this one on, in the order of their places. Defined up
  /// to the depth + 1.
  int first_lane(int level) const { return first_lanes_[level]; }
  int lane_of(int level, std::size_t place) const {
    return first_lanes_[level] + int(place - share_.first(level));
  }
  /// Those of the last sweep.
  const Floats& terms() const { return terms_; }

  /// Either may be empty. The threads call the first for some nodes each.
  struct Visitor {
    std::function<void(int sweep, int first_node, int end_node)> terms;
    std::function<void(int sweep)> swept;
  };

  /// Initial data have no walls.
  void run(const Seed& seed, const Visitor& visit);

 private:
  /// Replaces the terms by the loads of the next, in so many lanes.
  void load(int lanes);
  /// Where the products with the pairs start in a row of products.
  int first_pair() const;
  /// Moves the terms into the history and the suffixes.
  void retire(int first_node, int end_node);

  const SingleSteps& steps_;
  Share share_;

  std::vector<int> first_lanes_;
  Floats terms_;
  /// The last, and the one before.
  std::array<Floats, 2> history_, suffixes_;
  /// For each lane, where a row of products has the two parts of its load; zeros for the roots and
  /// the padding.
  std::vector<std::array<int, 2>> sources_;
};

/// Keeps all the terms of the last levels of a wavefront as they pass by, as a Walk would hold
/// them.
class Recording {
 public:
  Recording(const Wavefront& front, int first_level, int terms);
  /// Several threads may call it, for different nodes.
  void add(int sweep, int first_node, int end_node);

  /// By level, from the first.
  std::deque<BlockOf<float>> blocks;

 private:
  const Wavefront& front_;
  std::vector<AlignedArray> storage_;
};

}  // namespace sigfem
