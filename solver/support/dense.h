#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace sigfem {

constexpr double pi = 3.14159265358979323846;

using Vector = std::vector<double>;

inline double square(double x) { return x * x; }
inline double dot(const double* a, const double* b, int size) {
  double sum = 0;
  for (int i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}
double dot(const Vector& a, const Vector& b);
double norm(const Vector& a);
double distance(const double* a, const double* b, int size);
double distance(const Vector& a, const Vector& b);
/// From x to the segment ab, whose nearest point it leaves in `nearest`.
double distance_to_segment(const double* x, const double* a, const double* b, Vector& nearest);
bool all_finite(const Vector& a);
/// y += factor x.
template <typename Number>
void add(double* y, double factor, const Number* x, int size) {
  for (int i = 0; i < size; ++i) y[i] += factor * x[i];
}
void add(Vector& y, double factor, const Vector& x);
Vector scaled(double factor, Vector x);
Vector difference(Vector a, const Vector& b);
/// "(1, 0, 0.5)", for messages.
std::string describe(const Vector& x);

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

/// A dense row-major matrix.
class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(std::size_t(rows) * columns) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  double* operator[](int row) { return entries_.data() + std::size_t(row) * columns_; }
  const double* operator[](int row) const { return entries_.data() + std::size_t(row) * columns_; }
  Vector row(int i) const { return {(*this)[i], (*this)[i] + columns_}; }
  Vector& entries() { return entries_; }
  const Vector& entries() const { return entries_; }
  double trace() const;

  MatrixView view() const {
    return {entries_.data(), std::size_t(rows_), std::size_t(columns_), std::size_t(columns_)};
  }
  MatrixView t() const { return view().t(); }

 private:
  int rows_ = 0, columns_ = 0;
  Vector entries_;
};

Matrix identity_matrix(int size);
Matrix product(const MatrixView& a, const MatrixView& b);
Vector product(const Matrix& a, const Vector& x);

/// The solution of a x = b, or an empty vector if a is singular.
Vector solve(const Matrix& a, Vector b);

/// Puts Lᵀ in the upper triangle of a = L Lᵀ. Returns false if a is not positive definite.
bool factor_in_place(Matrix& a);

/// The same for the first `rows` of a symmetric matrix. The upper triangle of the `rest`, below and
/// to the right of them, becomes the Schur complement.
bool factor_rows_in_place(Matrix& rows, Matrix& rest);

/// Gaussian elimination with no exchange of rows. The first `pivots` rows become those of U, the
/// first columns below the diagonal those of L, and the rest the Schur complement.
void eliminate_in_place(Matrix& a, int pivots);

/// Replaces a positive semidefinite n × n matrix by L, with a = L Lᵀ. The column of a pivot that
/// vanishes, or is negative by rounding, is zero.
void take_lower_root(double* a, int n);

/// The Gauss-Legendre rule on [0, 1].
struct Rule {
  Vector points, weights;
};
Rule gauss_rule(int size);

/// The weights that give the value at 0 of the polynomial of this degree that fits values at these
/// positive nodes best.
Vector weights_at_zero(const Vector& nodes, int degree);

/// Eigenvalues in rising order, and their vectors as rows.
struct Spectrum {
  Vector values;
  Matrix vectors;
};
Spectrum symmetric_spectrum(Matrix a);

}  // namespace sigfem
