#pragma once

#include <cstddef>
#include <limits>
#include <string>
#include <vector>

namespace sigfem {

constexpr double pi = 3.14159265358979323846;
constexpr double infinity = std::numeric_limits<double>::infinity();

using Vector = std::vector<double>;

inline double square(double x) { return x * x; }
inline double dot(const double* a, const double* b, int size) {
  double sum = 0;
  for (int i = 0; i < size; ++i) sum += a[i] * b[i];
  return sum;
}
double dot(const Vector& a, const Vector& b);
double norm(const Vector& a);
double sum_of(const Vector& a);
/// The upper one of an even number.
double median_of(Vector a);
double distance(const double* a, const double* b, int size);
double distance(const Vector& a, const Vector& b);
/// From x to the segment ab, whose nearest point it leaves in `nearest`.
double distance_to_segment(const double* x, const double* a, const double* b, Vector& nearest);
/// From 0 to π, and accurate near both.
double angle_between(const Vector& a, const Vector& b);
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

/// Rows of one length, one after another. support/eigen.h has their algebra.
template <typename Number>
class MatrixOf {
 public:
  MatrixOf() = default;
  MatrixOf(int rows, int columns)
      : rows_(rows), columns_(columns), entries_(std::size_t(rows) * columns) {}

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  Number* operator[](int row) { return entries_.data() + std::size_t(row) * columns_; }
  const Number* operator[](int row) const { return entries_.data() + std::size_t(row) * columns_; }
  std::vector<Number> row(int i) const { return {(*this)[i], (*this)[i] + columns_}; }
  std::vector<Number>& entries() { return entries_; }
  const std::vector<Number>& entries() const { return entries_; }

 private:
  int rows_ = 0, columns_ = 0;
  std::vector<Number> entries_;
};
using Matrix = MatrixOf<double>;

Matrix identity_matrix(int size);

/// Replaces a positive semidefinite n × n matrix by L, with a = L Lᵀ. The column of a pivot that
/// vanishes, or is negative by rounding, is zero. Assembly and simulation do this at every point.
void take_lower_root(double* a, int n);

/// The indices of positive numbers, rising, in groups that each span at most this ratio.
std::vector<std::vector<int>> groups_within(const Vector& numbers, double widest_ratio);

}  // namespace sigfem
