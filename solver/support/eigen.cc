#include "support/eigen.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace sigfem {

using Qr = Eigen::HouseholderQR<Eigen::MatrixXd>;

Dense least_squares(const Dense& a, const Dense& b) { return Qr(a).solve(b); }

Dense left_inverse(const Dense& a) {
  const Dense q_transposed = orthonormal_rows(a.transpose());
  return least_squares(q_transposed * a, q_transposed);
}

Dense solve_positive(const Dense& a, const Dense& b) { return a.llt().solve(b); }

Dense orthonormal_rows(const Dense& rows) {
  const Qr qr(rows.transpose());
  Eigen::MatrixXd q = qr.householderQ() * Eigen::MatrixXd::Identity(rows.cols(), rows.rows());
  for (int k = 0; k < q.cols(); ++k)
    if (qr.matrixQR()(k, k) < 0) q.col(k) *= -1;
  return q.transpose();
}

double spanned_volume(const Dense& rows) {
  return std::abs(Qr(rows.transpose()).matrixQR().diagonal().prod());
}

double determinant(const Dense& a) { return a.determinant(); }

Dense exp_less_one(Dense a) {
  constexpr int terms = 12;  // which reach rounding at a norm of 1/4
  const double size = a.cwiseAbs().rowwise().sum().maxCoeff();
  if (!std::isfinite(size)) return a;
  const int squarings = size > 0 ? std::max(0, std::ilogb(size) + 3) : 0;
  a *= std::ldexp(1.0, -squarings);
  Dense sum = a, term = a;
  for (int k = 2; k <= terms && !term.isZero(0); ++k) {
    term = (term * a / k).eval();
    sum += term;
  }
  for (int k = 0; k < squarings; ++k) sum = (2 * sum + sum * sum).eval();
  return sum;
}

Spectrum symmetric_spectrum(const Dense& a) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(a);
  if (solver.info() != Eigen::Success)
    throw std::runtime_error("a symmetric eigenproblem did not converge");
  return {to_vector(solver.eigenvalues()), solver.eigenvectors().transpose()};
}

std::vector<std::complex<double>> eigenvalues(const Dense& a) {
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(a, false);
  if (solver.info() != Eigen::Success) throw std::runtime_error("an eigenproblem did not converge");
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

}  // namespace sigfem
