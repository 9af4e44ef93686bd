#include "geometry/principal_axes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/eigen.h"
#include "support/limits.h"
#include "support/stop.h"

namespace sigfem {
namespace {

/// Orthonormal rows whose span holds the leading axes of centred points, by subspace iteration
/// (Halko, Martinsson and Tropp, SIAM Review 53, 2011).
Dense leading_subspace(const Dense& centred) {
  constexpr int width = 2 * limits::ambient_dimension, iterations = 4;
  if (centred.cols() <= width) return Dense::Identity(centred.cols(), centred.cols());
  Dense basis(width, centred.cols());
  for (Eigen::Index i = 0; i < basis.size(); ++i) basis.data()[i] = std::sin(square(double(i)));
  for (int k = 0; k < iterations; ++k) {
    stop_if_asked();
    basis = orthonormal_rows((basis * centred.transpose()) * centred);
  }
  return basis;
}

}  // namespace

PrincipalAxes::PrincipalAxes(const Matrix& points)
    : centre(to_vector(view(points).colwise().mean())) {
  const Dense centred = view(points).rowwise() - view(centre).transpose();
  total_variance = centred.squaredNorm() / points.rows();
  radius = centred.rowwise().norm().maxCoeff();
  const Dense basis = leading_subspace(centred), within = centred * basis.transpose();
  const Spectrum spectrum = symmetric_spectrum(within.transpose() * within / points.rows());
  constexpr double rounding = 1e-12;  // the square of what single precision leaves, and a margin
  for (auto variance = spectrum.values.rbegin();
       variance != spectrum.values.rend() && variances.size() < limits::ambient_dimension &&
       (variances.empty() || *variance > rounding * total_variance);
       ++variance)
    variances.push_back(*variance);
  Dense rows = spectrum.vectors.bottomRows(Eigen::Index(variances.size())).colwise().reverse();
  rows = rows * basis;
  for (auto row : rows.rowwise())
    if (row.maxCoeff() < -row.minCoeff()) row *= -1;
  axes = to_matrix(rows);
}

Matrix PrincipalAxes::scores(const Matrix& points, int first) const {
  Matrix all(points.rows(), first);
  const int known = std::min(first, count());
  const Dense centred = view(points).rowwise() - view(centre).transpose();
  Eigen::Map<Dense>(all[0], all.rows(), first).leftCols(known) =
      centred * view(axes).topRows(known).transpose();
  return all;
}

double PrincipalAxes::share_kept(int first) const {
  const double kept =
      std::accumulate(variances.begin(), variances.begin() + std::min(first, count()), 0.0);
  return total_variance > 0 ? std::min(1.0, kept / total_variance) : 1;
}

}  // namespace sigfem
