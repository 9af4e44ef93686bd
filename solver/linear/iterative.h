#pragma once

#include <memory>
#include <vector>

#include "linear/multivector.h"

namespace sigfem {

/// Eigen's BiCGSTAB with Jacobi's preconditioner, for a matrix on one rank whose factors would fill
/// the memory. Its accuracy is the residual that it has reached. Solutions are zero at the `fixed`
/// nodes.
std::unique_ptr<LinearSolver> make_iterative_solver(SparseMatrix matrix, std::vector<int> fixed,
                                                    double accuracy);

}  // namespace sigfem
