#include "linear/blas.h"

#include <cmath>

// The Fortran names: a caller may also load GSL, whose slow cblas_dgemm could win the lookup.
extern "C" {
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*,
            const double*, const int*, const double*, const int*, const double*, double*,
            const int*);
void sgemm_(const char*, const char*, const int*, const int*, const int*, const float*,
            const float*, const int*, const float*, const int*, const float*, float*, const int*);
void dtrsm_(const char*, const char*, const char*, const char*, const int*, const int*,
            const double*, const double*, const int*, double*, const int*);
void dsyrk_(const char*, const char*, const int*, const int*, const double*, const double*,
            const int*, const double*, double*, const int*);
void dpotrf_(const char*, const int*, double*, const int*, int*);
}

namespace sigfem {
namespace {

/// In multiplications. Less takes no longer than the calls themselves.
constexpr double least_work_for_blas = 2500;

void eliminate_block(double* a, int stride, int pivots, int rows, int columns) {
  const auto at = [=](int row, int column) { return a + std::size_t(row) * stride + column; };
  if (pivots == 1 || double(pivots) * rows * columns < least_work_for_blas) {
    for (int k = 0; k < pivots; ++k)
      for (int i = k + 1; i < rows; ++i)
        add(at(i, k + 1), -(*at(i, k) /= *at(k, k)), at(k, k + 1), columns - k - 1);
    return;
  }
  if (pivots == columns) {
    const int half = pivots / 2, rest = pivots - half;
    eliminate_block(a, stride, half, rows, columns);
    return eliminate_block(at(half, half), stride, rest, rest, rest);
  }
  eliminate_block(a, stride, pivots, pivots, pivots);
  // To Fortran our rows are columns, so its lower triangle is our U.
  const int below = rows - pivots, beside = columns - pivots;
  const double one = 1;
  dtrsm_("R", "U", "N", "U", &beside, &pivots, &one, a, &stride, at(0, pivots), &stride);
  if (below == 0) return;
  dtrsm_("L", "L", "N", "N", &pivots, &below, &one, a, &stride, at(pivots, 0), &stride);
  const auto view = [=](const double* data, std::size_t height, std::size_t width) {
    return MatrixView{data, height, width, std::size_t(stride)};
  };
  multiply(view(at(pivots, 0), below, pivots), view(at(0, pivots), pivots, beside),
           at(pivots, pivots), stride, -1, 1);
}

}  // namespace

void eliminate_in_place(Matrix& a, int pivots) {
  eliminate_block(a[0], a.columns(), pivots, a.rows(), a.columns());
}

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

void inner_products(int rows, const FloatColumns& a, const FloatColumns& b, float* c) {
  const float one = 1, zero = 0;
  sgemm_("N", "T", &b.columns, &a.columns, &rows, &one, b.data, &b.stride, a.data, &a.stride, &zero,
         c, &b.columns);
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
