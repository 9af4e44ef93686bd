#pragma once

#include <vector>

#include "linear/triangular.h"

namespace sigfem {

/// For matrices that are not symmetric: UMFPACK factors and our kernels sweep. As for Cholesky,
/// reorder the space first. A singular matrix gives solutions that are not finite.
class Lu : public LinearSolver {
 public:
  explicit Lu(const SparseMatrix& matrix);

  void solve(const Plane& plane) const override;
  Vector solve(Vector load) const;

 private:
  /// The matrix, with its rows and columns in these orders, is lower · upper_transposedᵀ.
  std::vector<long> row_order_, column_order_;
  Triangular lower_, upper_transposed_;
  bool singular_ = false;
};

}  // namespace sigfem
