#include "time/series.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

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

/// Row j holds the terms of ((1 + τ)/(1 − τ))^(2j+2).
Matrix growth_table(int depth) {
  constexpr int product_terms = 2 * most_terms;
  Matrix table((depth + 1) / 2 + 1, product_terms);
  Vector terms(product_terms);
  terms[0] = 1;
  for (int factor = 0; factor < 2 * table.rows(); ++factor) {
    for (int k = product_terms - 1; k > 0; --k) terms[k] += terms[k - 1];
    std::partial_sum(terms.begin(), terms.end(), terms.begin());
    std::copy(terms.begin(), terms.end(), table[factor / 2]);
  }
  return table;
}

/// Raises errors[m] to the relative error that m terms leave in flat motion, whose level 2j is
/// a multiple of t^j / j!, when z t = a.
void raise_to_model_error(Vector& errors, double a, const Matrix& growth) {
  const Vector weights = scaled_weights(a);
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
Plan plan_for(double pole, double first, double last, const Matrix& growth, double tolerance) {
  Vector errors(most_terms + 1);
  raise_to_model_error(errors, pole * first, growth);
  if (last > first) raise_to_model_error(errors, pole * last, growth);
  const auto begin = errors.begin() + fewest_terms;
  auto chosen = std::find_if(begin, errors.end(), [&](double error) { return error <= tolerance; });
  if (chosen == errors.end()) chosen = std::min_element(begin, errors.end());
  return {pole, static_cast<int>(chosen - errors.begin()), *chosen};
}

}  // namespace

Series::Series(const Vector& times, int depth, double tolerance) : growth_(growth_table(depth)) {
  const int count = static_cast<int>(times.size());
  const auto [first, last] = std::minmax_element(times.begin(), times.end());
  tail_ = Matrix(count, tail_terms);
  if (std::isinf(*first)) {
    weights_ = Matrix(count, 1);
    std::fill_n(weights_[0], count, 1.0);
    return;
  }

  const auto rank = [&](const Plan& plan) {
    return std::tuple(std::max(plan.error, tolerance), plan.terms, plan.error);
  };
  Plan best{0, 0, std::numeric_limits<double>::infinity()};
  for (int step = 0; step < 18; ++step) {
    const Plan plan = plan_for(4 * std::pow(1.2, step) / *first, *first, *last, growth_, tolerance);
    if (rank(plan) < rank(best)) best = plan;
    if (best.error <= tolerance && plan.terms > best.terms + 1) break;
  }

  pole_ = best.pole;
  model_error_ = best.error;
  weights_ = Matrix(count, best.terms);
  for (int i = 0; i < count; ++i) {
    const Vector weights = scaled(pole_, scaled_weights(pole_ * times[i]));
    std::copy_n(weights.begin(), best.terms, weights_[i]);
    for (int k = 0; k < tail_terms; ++k) tail_[i][k] = std::abs(weights[best.terms + k]);
  }
  contour_ = choose_contour({int(first - times.begin()), int(last - times.begin())});
}

Vector Series::unit() const {
  if (pole_ == 0) return {1};
  return scaled(1 / pole_, {growth_[0], growth_[0] + terms()});
}

double Series::value_of(int time, int j) const {
  return std::abs(dot(weights_[time], growth_[j], terms()));
}

double Series::tail_error(int time, int j) const {
  return dot(tail_[time], growth_[j] + terms(), tail_terms);
}

double Series::alias_error(int time, int j, const Contour& contour) const {
  double sum = 0;  // a product has 2m − 1 terms
  for (int k = 0; k + contour.size < 2 * terms() - 1; ++k)
    sum += std::abs(weights_[time][k]) * growth_[j][k + contour.size];
  return sum * std::pow(contour.radius, contour.size);
}

double Series::rounding_error(int time, int j, double radius) const {
  // Rounding is relative to Σ Y_k ρ^k, and comes back weighted by Σ |c_k| ρ^(−k).
  double size = 0, gain = 0;
  for (int k = terms() - 1; k >= 0; --k) {
    size = size * radius + growth_[j][k];
    gain = gain / radius + std::abs(weights_[time][k]);
  }
  return 1e-15 * size * gain;
}

Contour Series::choose_contour(const std::array<int, 2>& extreme_times) const {
  const auto worst_relative = [&](const auto& error) {
    double worst = 0;
    for (const int time : extreme_times)
      for (int j = 0; j < growth_.rows(); ++j)
        worst = std::max(worst, error(time, j) / value_of(time, j));
    return worst;
  };
  const auto best_with = [&](int least_points) {
    const int points = (least_points + kernels::bundle - 1) / kernels::bundle * kernels::bundle;
    std::pair best(std::numeric_limits<double>::infinity(), Contour{1, points});
    for (int step = 0; step < 35; ++step) {
      const Contour contour{1 - 0.02 * step, points};
      const double loss = worst_relative([&](int time, int j) {
        // Aliases shrink with a level that is small at the point, and rounding does not.
        return alias_error(time, j, contour) + 100 * rounding_error(time, j, contour.radius);
      });
      if (loss < best.first) best = {loss, contour};
    }
    return best;
  };

  const auto [least_loss, without_aliases] = best_with(2 * terms() - 1);
  const double allowed = std::max(
      2 * least_loss, 0.01 * worst_relative([&](int time, int j) { return tail_error(time, j); }));
  for (int points = terms(); points < without_aliases.size; points += kernels::bundle)
    if (const auto [loss, contour] = best_with(points); loss <= allowed) return contour;
  return without_aliases;
}

double Series::truncation_error(int time, int level, const double* term_norms,
                                bool from_contour) const {
  // The terms oscillate, so their envelope is read off the last few.
  constexpr int window = 4;
  const int j = (level + 1) / 2;
  double envelope = 0;
  for (int k = std::max(0, terms() - window); k < terms(); ++k)
    envelope = std::max(envelope, term_norms[k] / growth_[j][k]);
  return envelope * (tail_error(time, j) + (from_contour ? alias_error(time, j, contour_) : 0));
}

double Series::contour_noise(int time, int level) const {
  const int j = (level + 1) / 2;
  return pole_ > 0 ? rounding_error(time, j, contour_.radius) / value_of(time, j) : 0;
}

double Series::amplitude(int time, const double* term_norms) const {
  double sum = 0;
  for (int k = 0; k < terms(); ++k) sum += std::abs(weights_[time][k]) * term_norms[k];
  return sum;
}

std::vector<std::vector<int>> groups_within(const Vector& numbers, double widest_ratio) {
  std::vector<int> order(numbers.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return numbers[a] < numbers[b]; });
  std::vector<std::vector<int>> groups;
  for (const int index : order) {
    if (groups.empty() || numbers[index] > widest_ratio * numbers[groups.back().front()])
      groups.emplace_back();
    groups.back().push_back(index);
  }
  return groups;
}

std::vector<std::vector<int>> time_windows(const Vector& times, int depth, double tolerance,
                                           double widest_ratio) {
  constexpr double narrow_ratio = 2;  // below which to cut a window gains next to no accuracy
  std::vector<std::vector<int>> windows;
  for (const std::vector<int>& window : groups_within(times, widest_ratio)) {
    const double first = times[window.front()], last = times[window.back()];
    if (last <= narrow_ratio * first ||
        Series({first, last}, depth, tolerance).model_error() <= tolerance) {
      windows.push_back(window);
      continue;
    }
    Vector own;
    for (const int index : window) own.push_back(times[index]);
    for (std::vector<int>& part : time_windows(own, depth, tolerance, std::sqrt(last / first))) {
      for (int& index : part) index = window[index];
      windows.push_back(std::move(part));
    }
  }
  return windows;
}

}  // namespace sigfem
