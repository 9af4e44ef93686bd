#pragma once

#include <optional>

#include "system/options.h"

namespace sigfem {

/// What a scheme in time needs of each walk.
struct WorkEstimate {
  int terms;
  /// Whether each term has its own dense, unsymmetric matrices.
  bool upwind = false;
  /// That of the Contour, if words can be split.
  int contour_size = 0;
  /// The sums of the terms that are made for each time.
  int sums = 1;
  bool is_complex = false;
  /// Whether the steps suit a Wavefront, and the tolerance its precision.
  bool may_be_single = false;
};

/// How a walk is carried out.
struct Layout {
  /// Whether the ranks share the mesh; otherwise they share the words.
  bool partitioned() const { return mesh_solver.has_value(); }
  /// Whether the solver is PETSc's, and not our kernels.
  bool uses_petsc() const { return partitioned() && mesh_solver != MeshSolver::schur; }

  /// Never `automatic`.
  std::optional<MeshSolver> mesh_solver;
  /// Whether the words go in wavefronts, in single precision; otherwise depth first, in blocks.
  bool is_single = false;
  /// The most words in a block.
  int width = 1;
  /// The highest level that is solved for; the words above it are split.
  int walked_depth = 0;
  /// The highest level kept as fields, or −1.
  int field_depth = -1;
  /// Whether each rank ends with the fields of the whole mesh.
  bool whole_fields = true;
  /// The threads that each walk their own words. With one, they share the nodes of each block.
  int walkers = 1;
  /// The predicted peak of each rank.
  double bytes = 0;
  /// The predicted time, on a core like ours.
  double seconds = 0;
};

}  // namespace sigfem
