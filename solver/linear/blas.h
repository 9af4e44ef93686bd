#pragma once

// The dense kernels of the factorisations and of the split, on blocks of larger arrays.

#include "support/vectors.h"

namespace sigfem {

/// A row-major matrix that lives elsewhere, perhaps read as its transpose.
struct MatrixView {
  const double* data;
  std::size_t rows, columns, stride;
  bool transposed = false;

  MatrixView t() const { return {data, columns, rows, stride, !transposed}; }
};

/// c = factor a b + keep c, by BLAS. The rows of c are `stride` apart.
void multiply(const MatrixView& a, const MatrixView& b, double* c, std::size_t stride,
              double factor = 1, double keep = 0);

/// Puts Lᵀ in the upper triangle of the first `rows` of a symmetric matrix, L Lᵀ. The upper
/// triangle of the `rest`, below and to the right of them, becomes the Schur complement. Returns
/// false if the matrix is not positive definite.
bool factor_rows_in_place(Matrix& rows, Matrix& rest);

/// Gaussian elimination with no exchange of rows, for doubles or complex numbers. The first rows of
/// a matrix become those of U, the first rows of its transpose those of Lᵀ, and the `rest` the
/// Schur complement. A symmetric matrix gives `lower` its columns, but no rows.
template <typename Number>
void eliminate_rows_in_place(MatrixOf<Number>& upper, MatrixOf<Number>& lower,
                             MatrixOf<Number>& rest);

}  // namespace sigfem
