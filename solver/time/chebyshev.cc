#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "time/expansion.h"

namespace sigfem {
namespace {

constexpr int fewest_terms = 6, most_terms = 140, tail_terms = 30;
constexpr int all_terms = most_terms + tail_terms;

/// c_k / z for k < all_terms, where a = z t. On the spectrum, λ = z tan²(θ/2) and
///
///     c_k / z = 1/(2π) ∫_0^π exp(−λt) sin θ sin kθ / cos⁴(θ/2) dθ.
///
/// The midpoint rule converges faster than any power here. The terms that the weights multiply
/// grow like powers of k, so the sums are made in extended precision.
Vector scaled_weights(double a) {
  constexpr int nodes = 384;
  constexpr long double half_turn = 3.14159265358979323846264338327950288L;
  static const std::vector<long double> sines = [] {  // of the multiples of π / (2 nodes)
    std::vector<long double> table(std::size_t{4} * nodes);
    for (int i = 0; i < 4 * nodes; ++i) table[i] = std::sin(half_turn * i / (2 * nodes));
    return table;
  }();
  std::vector<long double> integrand;
  for (int i = 0; i < nodes; ++i) {
    const long double tangent = sines[2 * i + 1] / (1 + sines[2 * i + 1 + nodes]);
    const long double squared = tangent * tangent;
    if (a * squared > 70) break;
    integrand.push_back(std::exp(-a * squared) * sines[2 * i + 1] * (1 + squared) * (1 + squared));
  }
  Vector weights(all_terms);
  for (int k = 1; k < all_terms; ++k) {
    long double sum = 0;
    for (std::size_t i = 0; i < integrand.size(); ++i)
      sum += integrand[i] * sines[k * (2 * i + 1) % (std::size_t{4} * nodes)];
    weights[k] = static_cast<double>(sum / (2 * nodes));
  }
  return weights;
}

/// Raises errors[m] to the relative error that m terms leave in flat motion, whose level 2j is
/// a multiple of t^j / j!, when z t = a.
void raise_to_model_error(Vector& errors, double a, const Matrix& growth, double peclet) {
  const Vector weights = scaled_weights(a);
  if (peclet > 0) raise_to_spectral_error(errors, weights, a, 2, peclet);
  for (int j = 0; j < growth.rows(); ++j) {
    const double exact = std::pow(a, j) / std::tgamma(j + 1);
    for (int m = fewest_terms; m <= most_terms; ++m) {
      double tail = 0;
      for (int k = m; k < m + tail_terms; ++k) tail += std::abs(weights[k]) * growth[j][k];
      errors[m] = std::max(errors[m], tail / exact);
    }
  }
}

struct Plan {
  double pole;
  int terms;
  double error;
};

/// The fewest terms that meet the tolerance with this pole, or else the most accurate number.
Plan plan_for(double pole, const Demand& demand, const Matrix& growth) {
  Vector errors(most_terms + 1);
  raise_to_model_error(errors, pole * demand.last, growth, demand.peclet);
  if (demand.first < demand.last)
    raise_to_model_error(errors, pole * demand.first, growth,
                         demand.peclet * std::sqrt(demand.first / demand.last));
  const auto begin = errors.begin() + fewest_terms;
  auto chosen =
      std::find_if(begin, errors.end(), [&](double error) { return error <= demand.tolerance; });
  if (chosen == errors.end()) chosen = std::min_element(begin, errors.end());
  return {pole, static_cast<int>(chosen - errors.begin()), *chosen};
}

}  // namespace

Expansion chebyshev_expansion(const Vector& times, const Demand& demand) {
  const Matrix growth = growth_table(demand.order, 2, all_terms);
  const auto rank = [&](const Plan& plan) {
    return std::tuple(std::max(plan.error, demand.tolerance), plan.terms, plan.error);
  };
  Plan best{0, 0, std::numeric_limits<double>::infinity()};
  for (int step = 0; step < 18; ++step) {
    const Plan plan = plan_for(4 * std::pow(1.2, step) / demand.first, demand, growth);
    if (rank(plan) < rank(best)) best = plan;
    if (best.error <= demand.tolerance && plan.terms > best.terms + 1) break;
  }

  const int count = static_cast<int>(times.size());
  Expansion result{best.pole, 2, Matrix(count, best.terms), Matrix(count, tail_terms), best.error};
  for (int i = 0; i < count; ++i) {
    const Vector weights = scaled(best.pole, scaled_weights(best.pole * times[i]));
    std::copy_n(weights.begin(), best.terms, result.weights[i]);
    for (int k = 0; k < tail_terms; ++k) result.tail[i][k] = std::abs(weights[best.terms + k]);
  }
  return result;
}

}  // namespace sigfem
