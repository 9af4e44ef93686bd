#pragma once

#include <memory>
#include <string>
#include <vector>

#include "linear/distribution.h"
#include "linear/multivector.h"

namespace sigfem {

/// A PETSc solver for a matrix on a partitioned mesh, of which each
/// rank passes the sum over its own cells. Solutions are zero at the `fixed` nodes.
///
/// With `multigrid` it runs BoomerAMG to the relative `accuracy`, within CG or, if the matrix is
/// not symmetric, within GMRES. Otherwise MUMPS factors.
std::unique_ptr<LinearSolver> make_petsc_solver(const Distribution& shares, SparseMatrix matrix,
                                                const std::vector<int>& fixed, bool multigrid,
                                                double accuracy, bool is_symmetric = true);

/// The options that PETSc took from PETSC_OPTIONS and the .petscrc files; none if it is not in use.
std::string petsc_options();

}  // namespace sigfem
