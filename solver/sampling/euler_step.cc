#include "sampling/euler_step.h"

#include <cmath>
#include <limits>
#include <utility>

namespace sigfem {

EulerStep::EulerStep(const Process& process, const Terrain& terrain)
    : process_(process), terrain_(terrain), drift_(terrain.ambient), scratch_(drift_) {
  if (process.has_diffusion()) root_ = Matrix(terrain.ambient, terrain.ambient);
}

void EulerStep::start_at(const Spot& spot) {
  spot_ = &spot;
  if (process_.has_drift()) {
    process_.drift(spot.x.data(), drift_.data());
    terrain_.project(spot, drift_.data());
  }
  if (!process_.has_diffusion()) return;
  const int n = root_.rows();
  process_.diffusion(spot.x.data(), root_[0]);
  for (int i = 0; i < n; ++i) terrain_.project(spot, root_[i]);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j) std::swap(root_[i][j], root_[j][i]);
  for (int i = 0; i < n; ++i) terrain_.project(spot, root_[i]);
  take_lower_root(root_[0], n);
}

void EulerStep::colour(double* increment) const {
  for (int i = root_.rows() - 1; i >= 0; --i) increment[i] = dot(root_[i], increment, i + 1);
  terrain_.project(*spot_, increment);
}

double EulerStep::squared_noise(const Vector& v, double factor, const double* mean) const {
  scratch_ = v;
  add(scratch_.data(), -factor, mean, terrain_.ambient);
  const double squared = dot(scratch_, scratch_);
  for (int i = 0; i < root_.rows(); ++i) {
    const double rest = scratch_[i] - dot(root_[i], scratch_.data(), i);
    if (root_[i][i] == 0 && square(rest) > 1e-10 * squared)
      return std::numeric_limits<double>::infinity();
    scratch_[i] = root_[i][i] > 0 ? rest / root_[i][i] : 0;
  }
  return dot(scratch_, scratch_);
}

double EulerStep::log_determinant() const {
  double sum = 0;
  for (int i = 0; i < root_.rows(); ++i)
    if (root_[i][i] > 0) sum += std::log(root_[i][i]);
  return sum;
}

double EulerStep::variance_along(const Vector& v) const {
  if (root_.rows() == 0) return 1;
  std::fill(scratch_.begin(), scratch_.end(), 0.0);
  for (int i = 0; i < root_.rows(); ++i) add(scratch_.data(), v[i], root_[i], i + 1);
  return dot(scratch_, scratch_) / dot(v, v);
}

}  // namespace sigfem
