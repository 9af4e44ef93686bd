#pragma once

// Dense algebra, by Eigen on our own arrays. Its decompositions take seconds each to compile, so
// they are made once, behind the functions below. No header should include this one.

#define EIGEN_USE_BLAS  // OpenBLAS finds the processor's vectors when it runs, which Eigen cannot
#include <Eigen/Core>

#include "support/vectors.h"

namespace sigfem {

using Dense = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using DenseMap = Eigen::Map<const Dense>;

inline DenseMap view(const Matrix& a) { return {a[0], a.rows(), a.columns()}; }
/// As a column.
inline Eigen::Map<const Eigen::VectorXd> view(const Vector& x) {
  return {x.data(), Eigen::Index(x.size())};
}

template <typename Expression>
Matrix to_matrix(const Expression& a) {
  Matrix result(static_cast<int>(a.rows()), static_cast<int>(a.cols()));
  Eigen::Map<Dense>(result[0], a.rows(), a.cols()).noalias() = a;
  return result;
}

/// Row after row.
template <typename Expression>
Vector to_vector(const Expression& a) {
  return std::move(to_matrix(a).entries());
}

/// The x that brings a x nearest to b, by Householder's QR. The columns of a must be independent.
Dense least_squares(const Dense& a, const Dense& b);
/// (aᵀa)⁻¹aᵀ, whose row k gives the coefficient of column k in the best fit.
Dense left_inverse(const Dense& a);

/// a⁻¹b for a positive definite a, by Cholesky's method.
Dense solve_positive(const Dense& a, const Dense& b);

/// The rows that Gram and Schmidt would make of these, and the volume that these span.
Dense orthonormal_rows(const Dense& rows);
double spanned_volume(const Dense& rows);

double determinant(const Dense& a);

/// exp(a) − 1, by scaling and squaring. Eigen has only exp(a).
Dense exp_less_one(Dense a);

/// Eigenvalues in rising order, and their vectors as rows.
struct Spectrum {
  Vector values;
  Dense vectors;
};
Spectrum symmetric_spectrum(const Dense& a);
/// Those of any square matrix.
std::vector<std::complex<double>> eigenvalues(const Dense& a);

}  // namespace sigfem
