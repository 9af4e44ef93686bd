#include <algorithm>
#include <cmath>
#include <utility>

#include "time/expansion.h"

namespace sigfem {
namespace {

/// The weights sum to about 2^(order/2) in modulus, and magnify rounding as much.
constexpr int euler_order = 20, order_of_the_check = 16;

/// The weights of the states after 1, 2, ... steps, for the time of `a` steps.
///
/// A mode exp(uzt) becomes (1 − u)^(−k) after k steps, so the weights c_k must make Σ c_k (1 −
/// u)^(−k) agree with exp(au) to this order. The smallest are Poisson's law of mean a, times a sum
/// of its orthogonal polynomials, which are Charlier's.
Vector euler_weights(double a, int terms, int order) {
  // The coefficients of exp(−a s²/(1 + s)), where s is in units of 1/√a.
  const double root = std::sqrt(a);
  Vector shares{1};
  for (int j = 1; j <= order; ++j) {
    double sum = 0;
    for (int m = 2; m <= j; ++m) sum -= m * std::pow(-root, 2 - m) * shares[j - m];
    shares.push_back(sum / j);
  }
  Vector weights(terms);
  long double chance = 1, total = 0;
  const int mode = int(a);
  const auto add_step = [&](int k) {
    total += chance;
    long double before = 0, charlier = 1, sum = 0;
    for (int j = 0; j <= order; ++j) {
      sum += shares[j] * charlier;
      before = std::exchange(charlier, (k - a - j) / root * charlier - j * before);
    }
    weights[k - 1] = static_cast<double>(chance * sum);
  };
  for (int k = mode; k <= terms; chance *= a / static_cast<long double>(++k)) add_step(k);
  chance = mode / static_cast<long double>(a);
  for (int k = mode - 1; k > 0; chance *= k-- / static_cast<long double>(a)) add_step(k);
  return scaled(static_cast<double>(1 / total), weights);
}

}  // namespace

Expansion euler_expansion(const Vector& times, double pole) {
  constexpr double deviations = 13;  // of Poisson's law, beyond which no weight is left
  const double most = pole * *std::max_element(times.begin(), times.end());
  const int count = static_cast<int>(times.size()),
            terms = int(most + deviations * std::sqrt(most)) + 2 * euler_order;
  Expansion expansion{pole, 0, Matrix(2 * count, terms), {}};
  for (int row = 0; row < 2 * count; ++row)
    add(expansion.weights[row], pole,
        euler_weights(pole * times[row % count], terms,
                      row < count ? euler_order : order_of_the_check)
            .data(),
        terms);
  return expansion;
}

}  // namespace sigfem
