#pragma once

#include <array>

#include "io/results/outside_results.h"
#include "support/observer.h"

namespace sigfem {

/// What the user says about the sides of a comparison.
struct CompareHints {
  std::optional<ArrayLayout> layout;
  std::optional<int> letters, depth, point, paths;
  std::optional<double> time, tolerance;
  /// For sides of which neither says so itself.
  std::optional<Integrals> integrals;
};

struct Compared {
  Verdict verdict;
  std::vector<LevelComparison> levels;
};

/// Tells the observer the table, and the verdict.
Compared compare_results(std::array<StoredResult, 2> sides, const CompareHints& given,
                         Observer& observer);

}  // namespace sigfem
