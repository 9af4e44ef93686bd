#pragma once

#include <array>

#include "planning/layout.h"

namespace sigfem {

/// Predicts what a pass will take before its mesh is made, from fits to measured runs.
class CostModel {
 public:
  CostModel(const Workload& work, int ranks);

  double nodes() const { return nodes_; }

  /// The peak of each rank.
  double bytes(const Layout& layout) const;
  /// On a core with AVX2, to some 30%. The layout's bytes must be set.
  double seconds(const Layout& layout) const;

 private:
  /// For each node, of this rank's walk of so many trees: the bytes that it holds, and its work in
  /// units of one term of one word in a full block; and the solves that it takes for each term.
  struct WalkCost {
    double bytes, work, blocks;
  };
  WalkCost depth_first(const Layout& layout, const Words& words, std::size_t trees) const;
  /// The last so many levels are recorded.
  WalkCost wavefronts(const Layout& layout, const Words& words, std::size_t trees, int recorded,
                      double sums) const;
  /// The words v of a split, or all the words; and the words u, or nothing.
  std::array<WalkCost, 2> walks(const Layout& layout) const;
  /// The most words v that are joined at a time.
  double joined_at_once(const Layout& layout) const;

  const Workload& work_;
  int ranks_;
  double nodes_, entries_, factor_entries_;
  /// If the mesh is partitioned: the nodes of a front that ranks share, and the most of the mesh
  /// that one rank has.
  double front_, largest_part_;
};

/// The bytes that each rank needs for the results alone.
double result_bytes(int letters, int depth, std::size_t times, std::size_t points);

}  // namespace sigfem
