#include <algorithm>
#include <cmath>
#include <complex>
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

/// The same for the series of p > 0 half derivatives, whose integrand has a pole at the end of the
/// spectrum. So the contour is a parabola round that, on which ρ = √(ζ/z) has the real part γ:
///
///     c_k / z = 1/π ∫ exp(aρ²) ρ^(1−p) τ^k d(Im ρ).
Vector scaled_weights(double a, int p) {
  if (p == 0) return scaled_weights(a);
  // The midpoint rule errs by exp(−2πγ/step), and the sum cancels by exp(aγ²).
  const double gamma = std::sqrt(2 / a), step = gamma / 10;
  constexpr int nodes = 52;  // after which the integrand is below exp(−50)
  Vector weights(all_terms);
  for (int i = 0; i < nodes; ++i) {
    const std::complex<double> rho(gamma, (i + 0.5) * step), tau = (1.0 - rho) / (1.0 + rho);
    std::complex<double> term = 2 * step / pi * std::exp(a * rho * rho) * std::pow(rho, 1 - p);
    for (int k = 0; k < all_terms && std::norm(term) > 1e-200; ++k, term *= tau)
      weights[k] += term.real();
  }
  return weights;
}

/// A word that grows like t^j / j!, and the size of its terms.
struct ModelWord {
  double j;
  Vector terms;
};

/// Those of flat motion. Where a derivative is taken the low ones count too: a word grows like √t
/// at a crease, and a part of it not at all once paths have left a bump behind. No surface lets
/// their terms cancel exactly, so they are taken to be at least those of a half derivative.
std::vector<ModelWord> model_words(const Demand& demand) {
  constexpr double part_at_rest = 0.07;  // if there is more, the terms show it, and more are taken
  const int p = demand.half_derivatives;
  std::vector<ModelWord> words;
  for (int twice_j = 0; twice_j <= 2 * demand.order; twice_j += p > 0 ? 1 : 2)
    words.push_back(
        {twice_j / 2.0, scaled(p > 0 && twice_j == 0 ? part_at_rest : 1,
                               growing_terms(std::max(1, std::abs(twice_j + 2 - p)), all_terms))});
  return words;
}

/// Raises errors[m] to the relative error that m terms leave in those words, when z t = a.
void raise_to_model_error(Vector& errors, double a, const std::vector<ModelWord>& words, int p,
                          double peclet) {
  const Vector weights = scaled_weights(a, p);
  if (peclet > 0) raise_to_spectral_error(errors, weights, a, 2, peclet);
  for (const auto& [j, terms] : words) {
    const double exact = std::pow(a, j) / std::tgamma(j + 1);
    // The low words of a derivative are small differences of its terms.
    constexpr double rounding = 1e-14;
    double noise = 0;
    for (int k = 0; k < fewest_terms && p > 0; ++k)
      noise += rounding * std::abs(weights[k]) * terms[k];
    for (int m = fewest_terms; m <= most_terms; ++m) {
      double tail = noise;
      for (int k = m; k < m + tail_terms; ++k) tail += std::abs(weights[k]) * terms[k];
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
Plan plan_for(double pole, const Demand& demand, const std::vector<ModelWord>& words) {
  Vector errors(most_terms + 1);
  raise_to_model_error(errors, pole * demand.last, words, demand.half_derivatives, demand.peclet);
  if (demand.first < demand.last)
    raise_to_model_error(errors, pole * demand.first, words, demand.half_derivatives,
                         demand.peclet * std::sqrt(demand.first / demand.last));
  const auto begin = errors.begin() + fewest_terms;
  auto chosen =
      std::find_if(begin, errors.end(), [&](double error) { return error <= demand.tolerance; });
  if (chosen == errors.end()) chosen = std::min_element(begin, errors.end());
  return {pole, static_cast<int>(chosen - errors.begin()), *chosen};
}

}  // namespace

Expansion chebyshev_expansion(const Vector& times, const Demand& demand) {
  const std::vector<ModelWord> words = model_words(demand);
  const auto rank = [&](const Plan& plan) {
    return std::tuple(std::max(plan.error, demand.tolerance), plan.terms, plan.error);
  };
  Plan best{0, 0, infinity};
  for (int step = 0; step < 18; ++step) {
    const Plan plan = plan_for(4 * std::pow(1.2, step) / demand.first, demand, words);
    if (rank(plan) < rank(best)) best = plan;
    if (best.error <= demand.tolerance && plan.terms > best.terms + 1) break;
  }

  const int count = static_cast<int>(times.size());
  Expansion result{best.pole,
                   2,
                   Matrix(count, best.terms),
                   Matrix(count, tail_terms),
                   best.error,
                   demand.half_derivatives};
  for (int i = 0; i < count; ++i) {
    const Vector weights =
        scaled(best.pole, scaled_weights(best.pole * times[i], demand.half_derivatives));
    std::copy_n(weights.begin(), best.terms, result.weights[i]);
    for (int k = 0; k < tail_terms; ++k) result.tail[i][k] = std::abs(weights[best.terms + k]);
  }
  return result;
}

}  // namespace sigfem
