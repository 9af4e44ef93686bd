#pragma once

#include <functional>

#include "linear/single_precision.h"
#include "words/walk.h"

namespace sigfem {

/// Steps that are all alike, in single precision. Their solver is Cholesky's, and their `history`
/// does not ask for Y_(k−2).
struct SingleSteps {
  SingleSteps(const Step& step, int count);

  int nodes, letters, terms;
  const Cholesky& solver;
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
  static std::array<int, 3> strides(const Share& share, int levels_beyond);

  /// Its products are also those that so many levels beyond the share would need, up to two.
  Wavefront(const SingleSteps& steps, const Share& share, int levels_beyond = 0);

  const Share& share() const { return share_; }
  /// The words of a level have the lanes from this one on, in the order of their places. Defined up
  /// to the depth + 1.
  int first_lane(int level) const { return first_lanes_[level]; }
  int lane_of(int level, std::size_t place) const {
    return first_lanes_[level] + int(place - share_.first(level));
  }
  /// Those of the last sweep.
  const Floats& terms() const { return terms_; }

  /// Where a row of products has single_a and pair_ab times the word of a lane. In sweep s, those
  /// are the terms s − 1 − n and s − 2 − n of its level n.
  int single_at(int a, int lane) const;
  int pair_at(int a, int b, int lane) const;
  /// Where it has the two parts of the load of a word.
  std::array<int, 2> load_at(int level, std::size_t place) const;

  /// Each of these may be empty. The threads call the first two for some nodes each.
  struct Visitor {
    std::function<void(int sweep, int first_node, const MultivectorOf<float>& products)> products;
    std::function<void(int sweep, int first_node, int end_node)> terms;
    std::function<void(int sweep)> swept;
  };
  /// The most nodes whose products are shown at once.
  static constexpr int chunk = 96;
  /// Initial data have no walls.
  void run(const Seed& seed, const Visitor& visit);

 private:
  /// Replaces the terms by the loads of the next, in so many lanes.
  void load(int sweep, int lanes, const Visitor& visit);
  /// Moves the terms into the history and the suffixes.
  void retire(int first_node, int end_node);

  const SingleSteps& steps_;
  Share share_;
  int levels_beyond_;
  std::vector<int> first_lanes_;
  Floats terms_;
  /// The last, and the one before.
  std::array<Floats, 2> history_, suffixes_;
  /// `load_at` for each lane; zeros for the roots and the padding.
  std::vector<std::array<int, 2>> sources_;
};

}  // namespace sigfem
