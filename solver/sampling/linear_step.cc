#include "sampling/linear_step.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"

namespace sigfem {

std::optional<Matrix> LinearStep::stiff_matrix_of(const Coefficients& drift, const Vector& start,
                                                  double span) {
  // Euler's steps would number thousands.
  constexpr double stiff = 50, rounding = 1e-6;
  if (drift.empty() || (!drift.is_function() && drift.degree() > 1)) return std::nullopt;
  const int n = int(start.size());
  const auto slopes = [&](double length, double time) -> Dense {
    Dense x = view(start).transpose().replicate(n + 1, 1);
    x.topRows(n).diagonal().array() += length;
    const Matrix values = drift.at(Places(to_matrix(x)).at(Vector(n + 1, time).data()));
    return (view(values).topRows(n).rowwise() - view(values).row(n)).transpose() / length;
  };
  const double length = 1 + norm(start);
  const Dense b = slopes(length, span / 2);
  if (!((slopes(-length / 3, span / 7) - b).norm() <= rounding * b.norm())) return std::nullopt;
  const std::vector<std::complex<double>> modes = eigenvalues(b);
  if (std::none_of(modes.begin(), modes.end(),
                   [&](const auto& mode) { return -mode.real() * span > stiff; }))
    return std::nullopt;
  return to_matrix(b);
}

double LinearStep::rate_to_follow(const Matrix& b, const OneForm& form, const Vector& start,
                                  bool drives_jumps) {
  const int n = b.rows();
  Matrix rows(form.letters(), n + 1);
  form.evaluate(start.data(), rows[0]);
  double fastest = 0, of_letters = drives_jumps || form.first_curved_channel() ? infinity : 0,
         rate = 0;
  for (int letter = 0; letter < rows.rows(); ++letter)
    if (const Dense row = view(rows).row(letter).head(n); row.norm() > 0)
      of_letters = std::max(of_letters, (row * view(b)).norm() / row.norm());
  for (const std::complex<double>& mode : eigenvalues(view(b))) {
    rate = std::max({rate, mode.real(), std::abs(mode.imag())});
    fastest = std::max(fastest, std::abs(mode));
  }
  return std::max(rate, std::min(fastest, of_letters));
}

LinearStep::LinearStep(const Matrix& b, const Coefficients& diffusion, double step_time) {
  const int n = b.rows();
  Dense wide = Dense::Zero(3 * n, 3 * n);
  wide.topLeftCorner(n, n) = step_time * view(b);
  wide.topRightCorner(2 * n, 2 * n).setIdentity();
  wide = exp_less_one(wide);
  damping = to_matrix(wide.block(0, n, n, n));
  averaging = to_matrix(wide.topRightCorner(n, n));
  if (!diffusion.empty() && !diffusion.are_constant()) return;

  // The covariance of a step, from that of one so short that its middle serves, by doubling.
  constexpr int spare_doublings = 20;
  Matrix a = identity_matrix(n);
  if (!diffusion.empty()) a.entries() = diffusion.at(Vector(n));
  const int doublings = spare_doublings + std::max(0, std::ilogb(step_time * view(b).norm()));
  const double short_time = std::ldexp(step_time, -doublings);
  Dense change = exp_less_one(short_time * view(b)), flow = Dense::Identity(n, n) + change / 2,
        covariance = short_time * flow * view(a) * flow.transpose();
  for (int k = 0; k < doublings; ++k) {
    flow = Dense::Identity(n, n) + change;
    covariance += (flow * covariance * flow.transpose()).eval();
    change = (2 * change + change * change).eval();
  }
  root_of_rest =
      to_matrix(covariance - step_time * view(damping) * view(a) * view(damping).transpose());
  take_lower_root(root_of_rest[0], n);
}

}  // namespace sigfem
