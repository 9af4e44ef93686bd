#pragma once

#include <optional>

#include "fem/mesh.h"
#include "model/problem.h"
#include "planning/options.h"

namespace sigfem {

/// What a method needs on each mesh.
struct WorkEstimate {
  int terms;
  /// Whether each term has its own dense, unsymmetric matrices.
  bool upwind;
  /// That of the Contour, if words can be split.
  int contour_size = 0;
  /// The sums of the terms that are made for each time.
  int sums = 1;
  bool is_complex = false;
  /// Whether the steps suit a Wavefront, and the tolerance its precision.
  bool may_be_single = false;
};

/// A mesh of one degree that is about as large as the real one.
struct MeshSize {
  /// Roughly.
  double unknowns(CellKind kind) const;

  int degree;
  double cells;
};
MeshSize size_of(const Mesh& mesh);

/// What a pass is to do, as far as its cost depends on it.
struct Workload {
  const Problem& problem;
  MeshSize mesh;
  WorkEstimate effort;
  bool with_fields;
  /// The nodes that the ranks share if the mesh is partitioned, once they have been counted.
  std::optional<double> interface = std::nullopt;
};

/// How a pass is carried out.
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

/// The fastest layout that fits in options.memory or, if none does, the smallest.
Layout choose_layout(const Workload& work, const SolverOptions& options, int ranks);
/// The same, but throws TooLarge if none fits.
Layout layout_that_fits(const Workload& work, const Context& context);

}  // namespace sigfem
