#pragma once

#include <optional>

#include "fem/mesh.h"
#include "fem/pde.h"
#include "words/layout.h"

namespace sigfem {

/// A mesh of one degree that is about as large as the real one.
struct MeshSize {
  /// Roughly.
  double unknowns(CellKind kind) const;

  int degree;
  double cells;
  bool has_cones = false;
};
MeshSize size_of(const Mesh& mesh);

/// The numbers of a PDE and its goal that the cost of a pass depends on.
struct Dimensions {
  Dimensions(const Pde& pde, const Goal& goal);

  CellKind kind;
  int roots, letters, depth;
  std::size_t times, points;
  bool is_symmetric, is_normalised;
  /// The matrices of single letters, and all matrices.
  int singles, matrices;
  /// Those of a system of blocks, and the bytes that each takes for an unknown.
  int blocks = 0;
  double block_bytes = 0;
};

/// What a pass is to do, as far as its cost depends on it.
struct Workload {
  Dimensions problem;
  MeshSize mesh;
  WorkEstimate effort;
  bool with_fields;
  /// The nodes that the ranks share if the mesh is partitioned, once they have been counted.
  std::optional<double> interface = std::nullopt;
};

/// The fastest layout that fits in options.memory or, if none does, the smallest.
Layout choose_layout(const Workload& work, const SolverOptions& options, int ranks);
/// The same, but throws TooLarge if none fits.
Layout layout_that_fits(const Workload& work, const Context& context);

}  // namespace sigfem
