#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "time/expansion.h"

namespace sigfem {
namespace {

constexpr int most_laguerre_terms = 2000;
/// The taper's length and its Kaiser parameter, for each e-fold of accuracy. They gave the shortest
/// series in a search over b√t from 0 to 20.
constexpr double taper_terms = 2.8, taper_sharpness = 1.3;
/// The result's taper starts later than that of its check, by this share of its length.
constexpr double lead = 0.15;
/// Rounding takes over here, and a longer taper would only cost.
constexpr double finest = 1e-13;

/// c_k / z = (−1)^(k+1) 2 exp(−a) L¹_(k−1)(2a), where a = zt: the inverse Laplace transform of τ^k.
Vector laguerre_weights(double a, int terms) {
  Vector weights(terms);
  long double before = 0, value = 2 * std::exp(-static_cast<long double>(a));
  for (int k = 1; k < terms; ++k) {
    weights[k] = static_cast<double>(k % 2 == 1 ? value : -value);
    before = std::exchange(value, 2 * (k - a) / static_cast<long double>(k) * value - before);
  }
  return weights;
}

/// Falls from 1 to 0 as the integral of Kaiser's window.
Vector taper_for(double e_folds) {
  Vector window(static_cast<std::size_t>(taper_terms * e_folds));
  for (std::size_t k = 0; k < window.size(); ++k) {
    const double x = (double(k) + 0.5) / double(window.size());
    window[k] = std::cyl_bessel_i(0.0, 2 * taper_sharpness * e_folds * std::sqrt(x * (1 - x)));
  }
  Vector taper(window.size());
  double rest = 0;
  for (std::size_t k = window.size(); k-- > 0; rest += window[k]) taper[k] = rest + window[k] / 2;
  return scaled(1 / rest, taper);
}

/// Term k carries the frequencies near ω, with k = t (z² + ω²) / 2z. So to taper the terms off is
/// to drop the waves that turn fastest, which diffusion has long damped.
Vector tapered_weights(double a, int terms, const Vector& taper) {
  Vector weights = laguerre_weights(a, terms);
  std::transform(taper.rbegin(), taper.rend(), weights.rbegin(), weights.rbegin(),
                 std::multiplies<>());
  return weights;
}

double model_error(double pole, int terms, const Vector& taper, const Demand& demand,
                   const Matrix& growth) {
  Vector errors(terms + 1);
  for (const double time : {demand.first, demand.last}) {
    const double a = pole * time;
    const Vector weights = tapered_weights(a, terms, taper);
    for (int j = 0; j < growth.rows(); ++j) {
      const double exact = std::pow(a, j) / std::tgamma(j + 1);
      errors[terms] =
          std::max(errors[terms], std::abs(dot(weights.data(), growth[j], terms) / exact - 1));
    }
    raise_to_spectral_error(errors, weights, a, 1, demand.peclet * std::sqrt(time / demand.last));
    if (demand.first == demand.last) break;
  }
  return errors[terms];
}

}  // namespace

Expansion laguerre_expansion(const Vector& times, const Demand& demand) {
  constexpr double growth_of_a_try = 1.1;
  constexpr double room_for_the_check = 0.5;
  const double tolerance = std::clamp(room_for_the_check * demand.tolerance, finest, 1e-3);
  // High powers of t make the terms grow, and a longer taper then pays.
  const std::array tapers{taper_for(-std::log(tolerance)), taper_for(-1.25 * std::log(tolerance))};
  const auto length = static_cast<double>(tapers[0].size());
  Matrix growth(demand.order + 1, most_laguerre_terms);
  for (int j = 0; j < growth.rows(); ++j)
    std::copy_n(growing_terms(j + 1, most_laguerre_terms).begin(), most_laguerre_terms, growth[j]);

  // Past the length that its waves call for, a series gains nothing by growing.
  const double least = std::min<double>(most_laguerre_terms, 1.25 * length + 3 * demand.peclet + 1),
               most = std::min<double>(most_laguerre_terms, 5 * length + 12 * demand.peclet),
               time = std::pow(demand.last, 0.7) * std::pow(demand.first, 0.3);
  Expansion best{0, 1, {}, {}, infinity};
  int best_terms = 0;
  Vector taper;
  for (int terms = int(least); terms <= most && best.model_error > tolerance;
       terms = int(std::ceil(growth_of_a_try * terms)))
    for (const Vector& trial : tapers)
      for (const double share : {0.3, 0.4, 0.5, 0.6}) {  // of the terms, for zt
        const double pole = share * terms / time,
                     error = model_error(pole, terms, trial, demand, growth);
        if (!(error < best.model_error)) continue;
        best.pole = pole;
        best.model_error = error;
        best_terms = terms;
        taper = trial;
      }

  const int count = static_cast<int>(times.size()), terms = best_terms + int(lead * length) + 1;
  best.weights = Matrix(2 * count, terms);
  for (int row = 0; row < 2 * count; ++row) {
    const Vector weights =
        tapered_weights(best.pole * times[row % count], row < count ? terms : best_terms, taper);
    add(best.weights[row], best.pole, weights.data(), static_cast<int>(weights.size()));
  }
  return best;
}

}  // namespace sigfem
