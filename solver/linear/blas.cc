#include "linear/blas.h"

#include <cmath>
#include <complex>

#include "support/eigen.h"

// Eigen declares BLAS by its Fortran names. A caller may also load GSL, whose slow cblas_dgemm
// could win the lookup of the others.
extern "C" {
void dpotrf_(const char*, const int*, double*, const int*, int*);
}

namespace sigfem {
namespace {

/// In multiplications. Less takes no longer than the calls themselves.
constexpr double least_work_for_blas = 2500;

/// c −= aᵀ b, where a and b have so many rows.
template <typename Number>
void subtract_product(int rows, int a_columns, int b_columns, const Number* a, int a_stride,
                      const Number* b, int b_stride, Number* c, int c_stride) {
  if (double(rows) * a_columns * b_columns < least_work_for_blas) {
    using Row = Eigen::Array<Number, Eigen::Dynamic, 1>;
    for (int k = 0; k < rows; ++k)
      for (int i = 0; i < a_columns; ++i)
        Eigen::Map<Row>(c + i * c_stride, b_columns) -=
            a[k * a_stride + i] * Eigen::Map<const Row>(b + k * b_stride, b_columns);
    return;
  }
  using Rows = Eigen::Matrix<Number, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
  using Read = Eigen::Map<const Rows, 0, Eigen::OuterStride<>>;
  Eigen::Map<Rows, 0, Eigen::OuterStride<>>(c, a_columns, b_columns, c_stride).noalias() -=
      Read(a, rows, a_columns, a_stride).transpose() * Read(b, rows, b_columns, b_stride);
}

/// The pivots from `first` up to `end`, by halves, so that BLAS has most of the work.
template <typename Number>
void eliminate_pivots(MatrixOf<Number>& upper, MatrixOf<Number>& lower, bool is_symmetric,
                      int first, int end) {
  const int size = lower.columns(), columns = upper.columns(), middle = (first + end) / 2;
  if (middle == first) {
    const Number inverse = 1.0 / upper[first][first],
                 *source = (is_symmetric ? upper : lower)[first];
    lower[first][first] = 1;
    for (int j = end; j < size; ++j) lower[first][j] = inverse * source[j];
    return;
  }
  eliminate_pivots(upper, lower, is_symmetric, first, middle);
  const Number *l = &lower[first][middle], *u = &upper[first][middle];
  subtract_product(middle - first, end - middle, columns - middle, l, size, u, columns,
                   &upper[middle][middle], columns);
  if (!is_symmetric)
    subtract_product(middle - first, end - middle, size - middle, u, columns, l, size,
                     &lower[middle][middle], size);
  eliminate_pivots(upper, lower, is_symmetric, middle, end);
}

}  // namespace

template <typename Number>
void eliminate_rows_in_place(MatrixOf<Number>& upper, MatrixOf<Number>& lower,
                             MatrixOf<Number>& rest) {
  const int pivots = upper.rows();
  const bool is_symmetric = lower.rows() == 0;
  if (is_symmetric) lower = MatrixOf<Number>(pivots, lower.columns());
  eliminate_pivots(upper, lower, is_symmetric, 0, pivots);
  subtract_product(pivots, rest.rows(), rest.columns(), lower[0] + pivots, lower.columns(),
                   upper[0] + pivots, upper.columns(), rest[0], rest.columns());
}
template void eliminate_rows_in_place(Matrix&, Matrix&, Matrix&);
template void eliminate_rows_in_place(MatrixOf<std::complex<double>>&,
                                      MatrixOf<std::complex<double>>&,
                                      MatrixOf<std::complex<double>>&);

void multiply(const MatrixView& a, const MatrixView& b, double* c, std::size_t stride,
              double factor, double keep) {
  if (a.rows == 0 || b.columns == 0) return;
  // BLAS is column-major, so it is asked for the transpose, b^T a^T.
  const auto narrow = [](std::size_t size) { return static_cast<int>(size); };
  const int m = narrow(b.columns), n = narrow(a.rows), k = narrow(a.columns);
  const int lda = narrow(a.stride), ldb = narrow(b.stride), ldc = narrow(stride);
  dgemm_(b.transposed ? "T" : "N", a.transposed ? "T" : "N", &m, &n, &k, &factor, b.data, &ldb,
         a.data, &lda, &keep, c, &ldc);
}

bool factor_rows_in_place(Matrix& rows, Matrix& rest) {
  const int pivots = rows.rows(), size = rows.columns(), others = rest.rows();
  if (double(pivots) * size * size < 2 * least_work_for_blas) {
    for (int k = 0; k < pivots; ++k) {
      double* row = rows[k];
      if (!(row[k] > 0)) return false;
      const double factor = 1 / std::sqrt(row[k]);
      for (int j = k; j < size; ++j) row[j] *= factor;
      for (int i = k + 1; i < size; ++i)
        add(i < pivots ? &rows[i][i] : &rest[i - pivots][i - pivots], -row[i], row + i, size - i);
    }
    return true;
  }
  int status = 0;
  dpotrf_("L", &pivots, rows[0], &size, &status);
  if (status != 0 || others == 0) return status == 0;
  const double one = 1, minus_one = -1;
  dtrsm_("R", "L", "T", "N", &others, &pivots, &one, rows[0], &size, rows[0] + pivots, &size);
  dsyrk_("L", "N", &others, &pivots, &minus_one, rows[0] + pivots, &size, &one, rest[0], &others);
  return true;
}

}  // namespace sigfem
