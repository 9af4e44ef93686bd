#pragma once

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
  /// For a layout in single precision: the floats for each node, and the work on each node in units
  /// of one term of one word in a full block.
  std::pair<double, double> wavefronts(const Layout& layout) const;

  const Workload& work_;
  int ranks_;
  double nodes_, entries_, factor_entries_;
  /// If the mesh is partitioned: the nodes that ranks share, and the most of it that one rank has.
  double interface_, largest_part_;
};

/// The bytes that each rank needs for the results alone.
double result_bytes(const Problem& problem);

}  // namespace sigfem
