#pragma once

#include <mpi.h>

#include <vector>

#include "linear/plane.h"

// This folder is a module of its own, which is loaded only if a run needs it. PETSc brings a
// hundred libraries, and loading them takes as long as a small solve. The module is linked to
// nothing else of sigfem, so it may call only what our headers define inline.

namespace sigfem::petsc {

/// One rank's part of a system. See make_petsc_solver.
struct System {
  MPI_Comm ranks;
  const Space& space;
  SparseMatrix matrix;
  std::vector<int> fixed;
  bool multigrid;
  double accuracy;
};

/// The module's one entry. It takes the system's matrix, and the caller owns the solver.
extern "C" LinearSolver* sigfem_new_petsc_solver(System& system);

}  // namespace sigfem::petsc
