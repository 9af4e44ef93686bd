#include "support/dense.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

// The Fortran names: a caller may also load GSL, whose slow cblas_dgemm could win the lookup.
extern "C" {
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*,
            const double*, const int*, const double*, const int*, const double*, double*,
            const int*);
void dtrsm_(const char*, const char*, const char*, const char*, const int*, const int*,
            const double*, const double*, const int*, double*, const int*);
void dsyrk_(const char*, const char*, const int*, const int*, const double*, const double*,
            const int*, const double*, double*, const int*);
void dpotrf_(const char*, const int*, double*, const int*, int*);
void dgesv_(const int*, const int*, double*, const int*, int*, double*, const int*, int*);
void dsyev_(const char*, const char*, const int*, double*, const int*, double*, double*, const int*,
            int*);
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

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double norm(const Vector& a) { return std::sqrt(dot(a, a)); }

double distance(const double* a, const double* b, int size) {
  double sum = 0;
  for (int i = 0; i < size; ++i) sum += square(a[i] - b[i]);
  return std::sqrt(sum);
}

double distance(const Vector& a, const Vector& b) {
  return distance(a.data(), b.data(), static_cast<int>(a.size()));
}

double distance_to_segment(const double* x, const double* a, const double* b, Vector& nearest) {
  const int size = static_cast<int>(nearest.size());
  double along = 0, length = 0;
  for (int c = 0; c < size; ++c) {
    along += (x[c] - a[c]) * (b[c] - a[c]);
    length += square(b[c] - a[c]);
  }
  const double share = length > 0 ? std::clamp(along / length, 0.0, 1.0) : 0;
  for (int c = 0; c < size; ++c) nearest[c] = a[c] + share * (b[c] - a[c]);
  return distance(x, nearest.data(), size);
}

bool all_finite(const Vector& a) {
  return std::all_of(a.begin(), a.end(), [](double x) { return std::isfinite(x); });
}

void add(Vector& y, double factor, const Vector& x) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

Vector scaled(double factor, Vector x) {
  for (double& entry : x) entry *= factor;
  return x;
}

Vector difference(Vector a, const Vector& b) {
  add(a, -1, b);
  return a;
}

std::string describe(const Vector& x) { return fmt::format("({:.6g})", fmt::join(x, ", ")); }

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

double Matrix::trace() const {
  double sum = 0;
  for (int i = 0; i < rows_; ++i) sum += (*this)[i][i];
  return sum;
}

Matrix identity_matrix(int size) {
  Matrix one(size, size);
  for (int i = 0; i < size; ++i) one[i][i] = 1;
  return one;
}

Matrix product(const MatrixView& a, const MatrixView& b) {
  Matrix c(static_cast<int>(a.rows), static_cast<int>(b.columns));
  multiply(a, b, c[0], b.columns);
  return c;
}

Vector product(const Matrix& a, const Vector& x) {
  Vector y(a.rows());
  for (int i = 0; i < a.rows(); ++i) y[i] = std::inner_product(x.begin(), x.end(), a[i], 0.0);
  return y;
}

Vector solve(const Matrix& a, Vector b) {
  const int n = a.rows(), one = 1;
  if (n == 0) return b;
  Matrix by_columns(n, n);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) by_columns[j][i] = a[i][j];
  std::vector<int> pivots(n);
  int status = 0;
  dgesv_(&n, &one, by_columns[0], &n, pivots.data(), b.data(), &n, &status);
  return status == 0 ? b : Vector();
}

bool factor_in_place(Matrix& a) {
  Matrix none;
  return factor_rows_in_place(a, none);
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

void take_lower_root(double* a, int n) {
  constexpr double rounding = 1e-14;
  for (int j = 0; j < n; ++j) {
    double* row = a + j * n;
    const double pivot = row[j] - dot(row, row, j);
    row[j] = pivot > rounding * std::abs(row[j]) ? std::sqrt(pivot) : 0;
    std::fill(row + j + 1, row + n, 0.0);
    for (double* below = row + n; below != a + n * n; below += n)
      below[j] = row[j] > 0 ? (below[j] - dot(below, row, j)) / row[j] : 0;
  }
}

Rule gauss_rule(int size) {
  // Golub and Welsch: the points are the eigenvalues of Legendre's three-term recurrence.
  Matrix recurrence(size, size);
  for (int k = 1; k < size; ++k)
    recurrence[k][k - 1] = recurrence[k - 1][k] = k / std::sqrt(4.0 * k * k - 1);
  const Spectrum spectrum = symmetric_spectrum(recurrence);
  Rule rule;
  for (int k = 0; k < size; ++k) {
    rule.points.push_back((1 + spectrum.values[k]) / 2);
    rule.weights.push_back(square(spectrum.vectors[k][0]));
  }
  return rule;
}

Vector weights_at_zero(const Vector& nodes, int degree) {
  // A sum over the polynomials that are orthonormal on the nodes, which Gram-Schmidt builds.
  std::vector<std::pair<Vector, double>> basis;  // the values at the nodes, and at 0
  Vector weights(nodes.size()), values(nodes.size(), 1);
  for (int k = 0; k <= degree; ++k) {
    double at_zero = k == 0 ? 1 : 0;
    for (const auto& [earlier, earlier_at_zero] : basis) {
      const double overlap = dot(values, earlier);
      add(values, -overlap, earlier);
      at_zero -= overlap * earlier_at_zero;
    }
    basis.emplace_back(scaled(1 / norm(values), values), at_zero / norm(values));
    add(weights, basis.back().second, basis.back().first);
    for (std::size_t i = 0; i < nodes.size(); ++i) values[i] = nodes[i] * basis.back().first[i];
  }
  return weights;
}

Spectrum symmetric_spectrum(Matrix a) {
  const int n = a.rows(), work_size = 8 * n;
  Vector values(n), work(work_size);
  int status = 0;
  dsyev_("V", "U", &n, a[0], &n, values.data(), work.data(), &work_size, &status);
  if (status != 0) throw std::runtime_error("a symmetric eigenproblem did not converge");
  return {values, a};
}

}  // namespace sigfem
