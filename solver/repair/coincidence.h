#pragma once

#include <vector>

#include "repair/soup.h"
#include "support/disjoint_sets.h"

namespace sigfem {

/// Tells whether two points of a soup may be one, but for rounding: in the last place that the file
/// has, or in the arithmetic that made the model.
class Coincidence {
 public:
  explicit Coincidence(const Soup& soup);

  bool operator()(const double* a, const double* b) const;
  /// The furthest that a point can be from one that coincides with it.
  double reach(const double* x) const;

  struct Candidate {
    int vertex;
    /// Nothing further off than this is joined to it, so that small cells keep their shape.
    double limit;
  };
  /// Joins those of the candidates that coincide. Returns how many joins that took.
  std::size_t join(const std::vector<Candidate>& candidates, DisjointSets& same) const;

 private:
  double slack(double coordinate) const;

  const Soup& soup_;
  Precision::Unit unit_;
  double noise_;
};

/// For each vertex, the first that has exactly its position.
std::vector<int> first_at_same_position(const Soup& soup);

}  // namespace sigfem
