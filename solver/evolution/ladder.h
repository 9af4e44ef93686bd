#pragma once

#include <limits>
#include <vector>

#include "evolution/solution.h"

namespace sigfem {

struct Rung {
  int refinements, degree;
};

/// A sequence of discretisations, each of which should at least halve the error of the last.
/// On cubes it raises the degree, then halves the cells; on triangles it goes from P1 to P2.
class Ladder {
 public:
  /// Starts where the nodes are about `spacing` apart in a root of size `root_size`.
  Ladder(CellKind kind, const SolverOptions& options, double tolerance, double root_size = 1,
         double spacing = std::numeric_limits<double>::infinity());

  /// Whether the user has fixed the mesh, so that the ladder ends.
  bool is_fixed() const { return fixed_; }
  bool ends_after(int rungs) const {
    return fixed_ && rungs == static_cast<int>(first_rungs_.size());
  }
  /// Puts another rung before the one of a fixed mesh, to compare it with.
  void add_companion();

  Rung operator[](int index) const;

 private:
  std::vector<Rung> first_rungs_;
  bool fixed_;
};

/// About how many nodes so many cells have.
double nodes_in(CellKind kind, int degree, double cells);
/// The number of cells of the whole manifold at a rung.
double cells_at(const Manifold& manifold, const Rung& rung);
/// The longest edge of the roots that meet the region.
double largest_root(const Manifold& manifold, const Region& region);

}  // namespace sigfem
