#include "time/expansion.h"

#include <algorithm>
#include <cmath>
#include <complex>
#include <numeric>
#include <utility>

namespace sigfem {

Vector growing_terms(int exponent, int terms) {
  Vector row(terms);
  row[0] = 1;
  for (int factor = 0; factor < std::abs(exponent); ++factor) {
    for (int k = terms - 1; k > 0; --k) row[k] += row[k - 1];
    std::partial_sum(row.begin(), row.end(), row.begin());
  }
  for (int k = 1; k < terms && exponent < 0; k += 2) row[k] = -row[k];
  return row;
}

void raise_to_spectral_error(Vector& errors, const Vector& weights, double a, int power,
                             double peclet) {
  // In units of 1/√t. Waves beyond 8 are damped away, and are followed only for stability's sake.
  constexpr double spacing = 0.5, last_alive = 8, last = 200;
  const std::size_t count = std::min(weights.size(), errors.size() - 1);
  for (int sample = 1;; ++sample) {
    double k = sample * spacing;
    if (k > last_alive) k = last_alive * std::exp(k - last_alive);
    if (k > last) return;
    const std::complex<double> exponent(-k * k / 2, peclet * k),
        resolvent = 1.0 / (1.0 - exponent / a);
    std::complex<double> miss = -std::exp(exponent), term = resolvent, history = 0, older = 0;
    for (std::size_t m = 0; m < count; ++m) {
      miss += weights[m] * term;
      errors[m + 1] = std::max(errors[m + 1], std::sqrt(std::norm(miss)));
      const std::complex<double> next =
          power == 2 ? 4.0 * term - 2.0 * history - older : 2.0 * term - history;
      older = std::exchange(history, next);
      term = resolvent * history;
    }
  }
}

}  // namespace sigfem
