#include "time/series.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/vectors.h"

namespace sigfem {
namespace {

/// Up to this b√t the Chebyshev series converges, and is the shorter.
constexpr double mild_peclet = 3;

}  // namespace

Series::Series(const Vector& times, int depth, double tolerance, const Advection& advection)
    : times_(static_cast<int>(times.size())) {
  const auto [first, last] = std::minmax_element(times.begin(), times.end());
  if (std::isinf(*first)) {
    expansion_.weights = Matrix(times_, 1);
    std::fill_n(expansion_.weights[0], times_, 1.0);
    return;
  }

  const auto peclet_of = [&, time = *last](double rate) {
    return std::min(std::sqrt(rate * time), advection.most_peclet);
  };
  const double peclet = peclet_of(advection.rate);
  constexpr double ballistic_peclet = 2;  // from which each letter brings a whole power of t
  power_of_a_letter_ =
      advection.has_time ? 1 : 0.5 + 0.5 * std::min(1.0, peclet / ballistic_peclet);
  has_drift_ = advection.top_rate > 0;

  const Demand demand{*first, *last, order_of(depth), peclet, tolerance};
  expansion_.model_error = infinity;
  if (advection.is_from_constants && !has_drift_) {
    // That makes the terms of the highest words and of constant ones grow alike. But the more is
    // taken, the more the low words cancel, above all at the later times.
    constexpr int most = 6, most_for_distant_times = 4;
    Demand of_derivative = demand;
    of_derivative.half_derivatives =
        std::min(demand.order + 2, *last > 2 * *first ? most_for_distant_times : most);
    expansion_ = chebyshev_expansion(times, of_derivative);
  }
  if (model_error() > tolerance && peclet_of(advection.top_rate) <= mild_peclet)
    expansion_ = chebyshev_expansion(times, demand);
  if (has_drift_ && model_error() > tolerance)
    if (Expansion other = laguerre_expansion(times, demand); other.model_error < model_error())
      expansion_ = std::move(other);
  growth_rate_ = advection.growth;
  for (Matrix* rows : {&expansion_.weights, &expansion_.tail})
    for (int row = 0; row < rows->rows(); ++row)
      for (int k = 0; k < rows->columns(); ++k)
        (*rows)[row][k] *= std::exp(growth_rate_ * times[row % times_]);
  const int p = half_derivatives(), count = 2 * terms() + expansion_.tail.columns();
  for (int j = 0; j <= demand.order; ++j) {
    const int exponent = expansion_.power * (j + 1) - p;
    powers_.push_back(growing_terms(exponent, count));
    growth_.push_back(growing_terms(std::max({1, exponent, p - 2}), count));
  }
  contour_ = choose_contour({int(first - times.begin()), int(last - times.begin())});
}

Series Series::of_euler_steps(const Vector& times, double pole) {
  Series series;
  series.times_ = static_cast<int>(times.size());
  series.expansion_ = euler_expansion(times, pole);
  series.contour_.size = 0;
  return series;
}

int Series::order_of(int level) const {
  return static_cast<int>(std::ceil(power_of_a_letter_ * level - 0.25));
}

std::array<double, 4> Series::history() const {
  // H(τ) = (z − ζ(τ)) Y(τ).
  if (has_euler_steps()) return {pole(), 0, 0, 0};
  if (expansion_.power == 1) return {2 * pole(), 0, -1, 0};
  return {4 * pole(), 0, -2, -1};
}

Vector Series::unit() const {
  if (pole() == 0) return {1};
  if (growth_rate_ == 0 && !has_euler_steps())
    return scaled(1 / pole(), Vector(powers_[0].begin(), powers_[0].begin() + terms()));
  const std::array<double, 4> weights = history();
  Vector unit{1 / shift()};
  for (double last = 0, older = 0; static_cast<int>(unit.size()) < terms();) {
    older = std::exchange(last, weights[0] * unit.back() + weights[2] * last + weights[3] * older);
    unit.push_back(last / shift());
  }
  return unit;
}

double Series::value_of(int time, int j) const {
  return std::abs(dot(weights()[time], powers_[j].data(), terms()));
}

double Series::tail_error(int time, int j, double rate) const {
  double sum = 0;
  for (int k = expansion_.tail.columns() - 1; k >= 0; --k)
    sum = rate * (sum + expansion_.tail[time][k] * growth_[j][terms() + k]);
  return sum;
}

double Series::alias_error(int time, int j, const Contour& contour) const {
  double sum = 0;  // a product has 2m − 1 terms
  for (int k = 0; k + contour.size < 2 * terms() - 1; ++k)
    sum += std::abs(weights()[time][k]) * growth_[j][k + contour.size];
  return sum * std::pow(contour.radius, contour.size);
}

double Series::rounding_error(int time, int j, double radius) const {
  // Rounding is relative to Σ Y_k ρ^k, and comes back weighted by Σ |c_k| ρ^(−k).
  double size = 0, gain = 0;
  for (int k = terms() - 1; k >= 0; --k) {
    size = size * radius + growth_[j][k];
    gain = gain / radius + std::abs(weights()[time][k]);
  }
  return 1e-15 * size * gain;
}

Contour Series::choose_contour(const std::array<int, 2>& extreme_times) const {
  const auto worst_relative = [&](const auto& error) {
    double worst = 0;
    for (const int time : extreme_times)
      for (int j = 0; j < int(growth_.size()); ++j)
        worst = std::max(worst, error(time, j) / value_of(time, j));
    return worst;
  };
  const auto best_with = [&](int least_points) {
    const int points = (least_points + kernels::bundle - 1) / kernels::bundle * kernels::bundle;
    std::pair best(infinity, Contour{1, points});
    for (int step = 0; step < 35; ++step) {
      const Contour contour{1 - std::min(0.02, 2.0 / terms()) * step, points};
      const double loss = worst_relative([&](int time, int j) {
        // Aliases shrink with a level that is small at the point, and rounding does not.
        return alias_error(time, j, contour) + 100 * rounding_error(time, j, contour.radius);
      });
      if (loss < best.first) best = {loss, contour};
    }
    return best;
  };

  const auto [least_loss, without_aliases] = best_with(2 * terms() - 1);
  const double truncation =
      has_checks() ? model_error()
                   : worst_relative([&](int time, int j) { return tail_error(time, j); });
  const double allowed = std::max(2 * least_loss, 0.01 * truncation);
  for (int points = terms(); points < without_aliases.size;
       points += std::max(kernels::bundle, terms() / 8))
    if (const auto [loss, contour] = best_with(points); loss <= allowed) return contour;
  return without_aliases;
}

double Series::truncation_error(int time, int level, const double* term_norms,
                                bool from_contour) const {
  if (pole() == 0 || has_euler_steps()) return 0;
  // The terms oscillate, so their envelope is read off the last few. Those of level 0 may be a
  // single slow mode, which takes more to get past a zero.
  const int window = level == 0 && !has_drift_ ? std::max(4, terms() / 2) : 4;
  const int j = order_of(level);
  assert(j < int(growth_.size()));
  const auto envelope_before = [&](int end) {
    double largest = 0;
    for (int k = std::max(0, end - window); k < end; ++k)
      largest = std::max(largest, term_norms[k] / growth_[j][k]);
    return largest;
  };
  const double envelope = envelope_before(terms()), earlier = envelope_before(terms() - window);
  // Off the real axis they also grow geometrically.
  const double rate = has_drift_ && envelope > earlier && earlier > 0
                          ? std::pow(envelope / earlier, 1.0 / window)
                          : 1;
  return envelope *
         (tail_error(time, j, rate) + (from_contour ? alias_error(time, j, contour_) : 0));
}

double Series::contour_noise(int time, int level) const {
  const int j = order_of(level);
  return pole() > 0 ? rounding_error(time, j, contour_.radius) / value_of(time, j) : 0;
}

double Series::amplitude(int time, const double* term_norms) const {
  double sum = 0;
  for (int k = 0; k < terms(); ++k) sum += std::abs(weights()[time][k]) * term_norms[k];
  return sum;
}

std::vector<std::vector<int>> time_windows(const Vector& times, int depth, double tolerance,
                                           double widest_ratio, const Advection& advection) {
  constexpr double widest_with_drift = 2.5;  // beyond which two series are shorter than one
  if (advection.top_rate > 0) widest_ratio = std::min(widest_ratio, widest_with_drift);
  constexpr double narrow_ratio = 2;  // below which to cut a window gains next to no accuracy
  std::vector<std::vector<int>> windows;
  for (const std::vector<int>& window : groups_within(times, widest_ratio)) {
    const double first = times[window.front()], last = times[window.back()];
    if (last <= narrow_ratio * first ||
        Series({first, last}, depth, tolerance, advection).model_error() <= tolerance) {
      windows.push_back(window);
      continue;
    }
    Vector own;
    for (const int index : window) own.push_back(times[index]);
    for (std::vector<int>& part :
         time_windows(own, depth, tolerance, std::sqrt(last / first), advection)) {
      for (int& index : part) index = window[index];
      windows.push_back(std::move(part));
    }
  }
  return windows;
}

}  // namespace sigfem
