#include "methods/box/affine_steps.h"

#include <cmath>

#include "support/eigen.h"

namespace sigfem {
namespace {

/// ∫ exp(As) ds from 0 to the step, by doubling from a short one.
Matrix integral_of_flow(const Dense& a, double step) {
  constexpr int doublings = 50;
  Dense integral = std::ldexp(step, -doublings) * Dense::Identity(a.rows(), a.cols());
  for (int k = 0; k < doublings; ++k) integral = (2 * integral + integral * a * integral).eval();
  return to_matrix(integral);
}

}  // namespace

std::optional<AffineSteps> AffineSteps::of(const Process& process, const Cuboid& box, double step) {
  const int n = box.dimension();
  const Matrix positions = positions_of(box, samples_over(box));
  const Dense drifts = view(Readings(process, positions).drifts);
  Dense affine(positions.rows(), n + 1);
  affine << view(positions), Dense::Ones(positions.rows(), 1);
  const Dense fit = least_squares(affine, drifts), slopes = fit.topRows(n).transpose();
  constexpr double rounding = 1e-10;
  if (((affine * fit - drifts).colwise().norm().array() >
       rounding * drifts.colwise().norm().array())
          .any())
    return std::nullopt;

  Dense lyapunov = Dense::Zero(n * n, n * n);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      for (int k = 0; k < n; ++k) {
        lyapunov(i * n + j, k * n + j) += slopes(i, k);
        lyapunov(i * n + j, i * n + k) += slopes(j, k);
      }
  AffineSteps steps;
  steps.of_drift_ = integral_of_flow(slopes, step);
  steps.of_diffusion_ = integral_of_flow(lyapunov, step);
  for (int k = 0; k < n; ++k)
    steps.relaxations_.push_back(
        step * slopes.row(k).cwiseProduct(slopes.col(k).transpose()).cwiseAbs().cwiseSqrt().sum());
  if (!all_finite(steps.of_diffusion_.entries())) return std::nullopt;
  return steps;
}

Readings AffineSteps::take(const Process& process, const Matrix& noises, Matrix& x) const {
  const int n = x.columns();
  Readings at(process, x);
  Vector root(std::size_t(n) * n);
  for (int i = 0; i < x.rows(); ++i) {
    for (int entry = 0; entry < n * n; ++entry)
      root[entry] = dot(of_diffusion_[entry], at.diffusions[i], n * n);
    take_lower_root(root.data(), n);
    for (int c = 0; c < n; ++c)
      x[i][c] += dot(of_drift_[c], at.drifts[i], n) + dot(&root[c * n], noises[i], n);
  }
  return at;
}

}  // namespace sigfem
