#include "scales/coarse_steps.h"

#include <algorithm>
#include <cmath>

namespace sigfem {

Readings::Readings(const Process& process, const Matrix& positions)
    : drifts(positions.rows(), positions.columns()),
      diffusions(positions.rows(), positions.columns() * positions.columns()) {
  const int n = positions.columns();
  if (process.has_drift()) process.drift().evaluate(positions, drifts[0]);
  if (process.has_diffusion()) process.diffusion().evaluate(positions, diffusions[0]);
  for (int i = 0; i < positions.rows() && !process.has_diffusion(); ++i)
    for (int c = 0; c < n; ++c) diffusions[i][c * n + c] = 1;
}

Readings take_coarse_step(const Process& process, double step, const Matrix& noises, Matrix& x) {
  const int n = x.columns();
  const double spread = std::sqrt(step);
  Readings at(process, x);
  Matrix roots = at.diffusions;
  for (int i = 0; i < x.rows(); ++i) {
    if (process.has_diffusion()) take_lower_root(roots[i], n);
    for (int c = 0; c < n; ++c)
      x[i][c] += step * at.drifts[i][c] + spread * dot(roots[i] + c * n, noises[i], n);
  }
  if (process.has_drift()) {
    Matrix ahead = at.drifts;
    process.drift().evaluate(x, ahead[0]);
    add(x.entries(), step / 2, difference(std::move(ahead.entries()), at.drifts.entries()));
  }
  return at;
}

}  // namespace sigfem
