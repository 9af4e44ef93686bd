#include "methods/polynomial/stationary.h"

#include <algorithm>

#include "support/eigen.h"

namespace sigfem {

int make_stationary(const MomentEquations& equations, const MomentLayout& layout, bool is_compact,
                    double* moments, const std::vector<bool>& axes) {
  const auto is_held = [&](int monomial) {
    const auto& factors = layout.monomials.factors(monomial);
    return std::any_of(factors.begin(), factors.end(),
                       [&](const Monomials::Factor& factor) { return !axes[factor.axis]; });
  };
  const auto& [starts, entries] = equations.generator();
  // The generator raises no degree, so each follows from those below.
  for (int degree = 1; degree <= layout.degree(0); ++degree) {
    const int first = layout.rows_up_to(degree - 1), count = layout.rows_up_to(degree) - first;
    Dense decay = Dense::Zero(count, count);
    Eigen::VectorXd sources = Eigen::VectorXd::Zero(count);
    for (int row = 0; row < count; ++row)
      for (std::size_t k = starts[first + row]; k < starts[first + row + 1]; ++k) {
        const auto& [monomial, suffix, value] = entries[k];
        if (monomial >= first)
          decay(row, monomial - first) -= value;
        else
          sources[row] += value * moments[monomial];
      }
    const double size = decay.diagonal().cwiseAbs().maxCoeff();
    for (int row = 0; row < count && !axes.empty(); ++row) {
      if (!is_held(first + row)) continue;
      decay.row(row) = size * Eigen::RowVectorXd::Unit(count, row);
      sources[row] = 0;
    }
    if (!is_compact)
      for (const std::complex<double>& rate : eigenvalues(decay))
        if (!(rate.real() > 1e-12 * size)) return degree;
    // The determinant of a rotation never changes, and must stay that of the start. So there the
    // limit is taken in long implicit steps.
    constexpr double share_shifted = 1e-3;
    constexpr int long_steps = 16;
    const double shift = is_compact ? share_shifted * size : 0;
    const Dense inverse = left_inverse(decay + shift * Dense::Identity(count, count));
    Eigen::Map<Eigen::VectorXd> own(moments + first, count);
    for (int step = 0; step < (is_compact ? long_steps : 1); ++step)
      own = inverse.lazyProduct((sources + shift * own).eval()).eval();
  }
  return 0;
}

}  // namespace sigfem
