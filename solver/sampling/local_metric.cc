#include "sampling/local_metric.h"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>

#include "geometry/metric.h"

namespace sigfem {

using Map3 = Eigen::Map<Eigen::Matrix3d>;

LocalMetric::LocalMetric(const WalkDomain& domain)
    : domain_(domain),
      metric_(*domain.manifold->metric()),
      frame_(domain.manifold->dimension(), domain.ambient),
      axes_(domain.ambient, domain.ambient),
      entries_(axes_.entries()) {
  if (frame_.rows() == frame_.columns()) frame_ = identity_matrix(domain.ambient);
}

void LocalMetric::find_frame(const Spot& spot) {
  // Gram and Schmidt on the shadows of the axes, the longest first.
  const int n = domain_.ambient;
  std::fill(axes_.entries().begin(), axes_.entries().end(), 0.0);
  for (int c = 0; c < n; ++c) {
    axes_[c][c] = 1;
    domain_.project(spot, axes_[c]);
  }
  for (int k = 0; k < frame_.rows(); ++k) {
    int longest = 0;
    for (int c = 1; c < n; ++c) longest = axes_[c][c] > axes_[longest][longest] ? c : longest;
    const double length = std::sqrt(axes_[longest][longest]);
    for (int c = 0; c < n; ++c) frame_[k][c] = axes_[longest][c] / length;
    for (int c = 0; c < n; ++c) add(axes_[c], -frame_[k][c], frame_[k], n);
  }
}

void LocalMetric::move_to(const Spot& spot, const double* entries) {
  const int d = frame_.rows();
  if (d < frame_.columns()) find_frame(spot);
  if (entries == nullptr) metric_.evaluate(spot.x.data(), 1, nullptr, entries_.data());
  Map3 matrix(matrix_.data());
  matrix.setZero();
  for (int k = 0; k < d; ++k)
    for (int l = 0; l <= k; ++l)
      matrix(k, l) = matrix(l, k) =
          metric_.inner(entries != nullptr ? entries : entries_.data(), frame_[k], frame_[l]);
  // The padding is of the metric's own size, which spares the inverse's digits.
  const double padding = matrix(0, 0);
  for (int k = d; k < 3; ++k) matrix(k, k) = padding;
  Map3(inverse_.data()) = matrix.inverse();
  double determinant = matrix.determinant();
  for (int k = d; k < 3; ++k) determinant /= padding;
  density_ = std::sqrt(determinant);
}

void LocalMetric::apply(const Block& block, double* v) const {
  const int d = frame_.rows(), n = frame_.columns();
  Reference along{};
  for (int k = 0; k < d; ++k) along[k] = dot(frame_[k], v, n);
  std::fill_n(v, n, 0.0);
  for (int k = 0; k < d; ++k) add(v, dot(&block[3 * k], along.data(), d), frame_[k], n);
}

void LocalMetric::whiten(double* v) const {
  // The symmetric root does not depend on the frame, so that walks on one noise stay close.
  Block root = inverse_;
  Map3 matrix(root.data());
  if (metric_.is_conformal)
    matrix = std::sqrt(inverse_[0]) * Eigen::Matrix3d::Identity();
  else
    matrix = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>().computeDirect(matrix).operatorSqrt();
  apply(root, v);
}

double LocalMetric::squared_length(const double* v) const {
  const int d = frame_.rows();
  Reference along{};
  for (int k = 0; k < d; ++k) along[k] = dot(frame_[k], v, frame_.columns());
  double sum = 0;
  for (int k = 0; k < d; ++k) sum += along[k] * dot(&matrix_[3 * k], along.data(), d);
  return sum;
}

double LocalMetric::largest_variance() const {
  double trace = 0;
  for (int k = 0; k < (metric_.is_conformal ? 1 : frame_.rows()); ++k) trace += inverse_[4 * k];
  return trace;
}

}  // namespace sigfem
