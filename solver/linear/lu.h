#pragma once

#include <vector>

#include "linear/multifrontal.h"

namespace sigfem {

// For matrices that are not symmetric. As for Cholesky, reorder the space first. A singular matrix
// gives solutions that are not finite.

/// By UMFPACK, for a few loads, which do not repay packing the factors.
std::vector<Vector> solve_once(const SparseMatrix& matrix, const std::vector<Vector>& loads);

/// The multifrontal method factors, or UMFPACK where that needs other pivots, and our kernels
/// sweep.
class Lu : public LinearSolver {
 public:
  /// Solutions are zero at the `fixed` nodes.
  explicit Lu(SparseMatrix matrix, std::vector<int> fixed = {});
  /// The ranks share the work, and each ends with every factorisation.
  static std::vector<Lu> of_each(const std::vector<const SparseMatrix*>& matrices,
                                 const Multifrontal& method, const Communicator& ranks);

  void solve(const Multivector& multivector) const override;
  void solve_transposed(const Multivector& multivector) const override;

 private:
  Lu() = default;
  void factorise(const SparseMatrix& matrix, const Multifrontal& method);
  void sweep(const Multivector& multivector, const std::vector<long>& load_order,
             const Triangular& first, const Triangular& second,
             const std::vector<long>& solution_order) const;

  /// The matrix, with its rows and columns in these orders, is lower · upper_transposedᵀ.
  /// The orders of a singular matrix are empty.
  std::vector<long> row_order_, column_order_;
  Triangular lower_, upper_transposed_;
  std::vector<int> fixed_;
};

}  // namespace sigfem
