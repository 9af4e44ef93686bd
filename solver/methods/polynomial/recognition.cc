#include "methods/polynomial/recognition.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "model/features.h"
#include "model/user_function.h"
#include "support/vectors.h"

namespace sigfem {
namespace {

/// Lengths are powers of two, so that the points are exact. They span so many octaves to either
/// side of an axis's unit, in strides of so many.
constexpr int octaves = 30, stride = 6;
/// A difference below this share of its values is their rounding.
constexpr double rounding_of(bool is_single) {
  return is_single ? 2 * std::numeric_limits<float>::epsilon()
                   : 8 * std::numeric_limits<double>::epsilon();
}
/// A formula that misses its fit by more than this share of its terms is no polynomial.
constexpr double widest_miss(bool is_single) { return is_single ? 3e-6 : 1e-12; }
constexpr int quick_tests = 8, usual_tests = 64;

double power_of_two_below(double length) { return std::ldexp(1.0, std::ilogb(length)); }

/// A difference quotient, from the step at which rounding hurts it least.
struct Quotient {
  void offer(double difference, double size, double divisor) {
    constexpr double clear_gain = 4;  // since long steps also hide what cancels within a formula
    const double its_error = rounding * size / std::abs(divisor);
    if (clear_gain * its_error >= error) return;
    error = its_error;
    value = std::abs(difference) <= rounding * size ? 0 : difference / divisor;
  }

  double rounding, value = 0, error = infinity;
};

}  // namespace

Recogniser::Recogniser(const std::vector<Vector>& starts, const Cuboid* box)
    : box_(box), start_(starts[0]), origin_(start_.size()), units_(start_.size()) {
  if (box != nullptr) box->clamp(origin_.data());
  for (std::size_t k = 0; k < units_.size(); ++k) {
    for (const Vector& start : starts) units_[k] = std::max(units_[k], std::abs(start[k]));
    if (!std::isnormal(units_[k])) units_[k] = 1;
    if (box != nullptr) units_[k] = std::min(units_[k], box->high()[k] - box->low()[k]);
    units_[k] = power_of_two_below(units_[k]);
  }
}

Matrix Recogniser::values_at(const Coefficients& coefficients, const Matrix& offsets,
                             double time) const {
  const int n = offsets.columns();
  Matrix positions(offsets.rows(), n);
  for (int row = 0; row < offsets.rows(); ++row) {
    for (int k = 0; k < n; ++k) positions[row][k] = origin_[k] + offsets[row][k];
    if (box_ != nullptr) box_->clamp(positions[row]);
  }
  return coefficients.at(Places(positions).at(Vector(positions.rows(), time).data()));
}

Vector Recogniser::steps_along(int axis) const {
  double step = std::ldexp(units_[axis], octaves);
  if (box_ != nullptr) {
    const double up = box_->high()[axis] - origin_[axis], down = origin_[axis] - box_->low()[axis];
    step = (up >= down ? 1 : -1) * power_of_two_below(std::max(up, down) / 2);
  }
  const double shortest = std::max(std::ldexp(units_[axis], -octaves), std::abs(origin_[axis]));
  Vector steps{step};
  while (std::abs(step = std::ldexp(step, -stride)) >= shortest) steps.push_back(step);
  return steps;
}

std::vector<Quadratic> Recogniser::differences(const Coefficients& coefficients, int degree,
                                               double time, bool is_single) const {
  // The origin; one and two of each step along each axis; and the longest steps of two axes.
  const int n = static_cast<int>(origin_.size());
  std::vector<Vector> steps;
  std::vector<int> firsts{1};
  for (int k = 0; k < n; ++k)
    firsts.push_back(firsts.back() + 2 * int(steps.emplace_back(steps_along(k)).size()));
  Matrix offsets(firsts[n] + (degree == 2 ? n * (n - 1) / 2 : 0), n);
  for (int i = 0, cross = firsts[n]; i < n; ++i) {
    for (int row = firsts[i]; row < firsts[i + 1]; ++row)
      offsets[row][i] = (1 + (row - firsts[i]) % 2) * steps[i][(row - firsts[i]) / 2];
    for (int j = 0; j < i && degree == 2; ++j, ++cross)
      for (const int k : {i, j}) offsets[cross][k] = steps[k][0];
  }
  const Matrix f = values_at(coefficients, offsets, time);

  std::vector<Quadratic> entries(f.columns());
  for (int entry = 0; entry < f.columns(); ++entry) {
    const auto keep = [&](const QuadraticTerm& term) {
      if (term.factor != 0) entries[entry].push_back(term);
    };
    const double f0 = f[0][entry];
    keep({f0});
    for (int i = 0, cross = firsts[n]; i < n; ++i) {
      Quotient slope{rounding_of(is_single)}, bend = slope;
      for (int row = firsts[i]; row < firsts[i + 1]; row += 2) {
        const double h = offsets[row][i], f1 = f[row][entry], f2 = f[row + 1][entry],
                     size = std::abs(f0) + std::abs(f1) + std::abs(f2);
        if (degree == 1) slope.offer(f2 - f0, size, 2 * h);
        if (degree == 1) continue;
        slope.offer(4 * (f1 - f0) - (f2 - f0), 2 * size, 2 * h);
        bend.offer((f2 - f1) - (f1 - f0), size, 2 * h * h);
      }
      keep({slope.value, i});
      keep({bend.value, i, i});
      for (int j = 0; j < i && degree == 2; ++j, ++cross) {
        const double fi = f[firsts[i]][entry], fj = f[firsts[j]][entry], both = f[cross][entry];
        Quotient twist{rounding_of(is_single)};
        twist.offer((both - fi) - (fj - f0),
                    std::abs(f0) + std::abs(fi) + std::abs(fj) + std::abs(both),
                    steps[i][0] * steps[j][0]);
        keep({twist.value, i, j});
      }
    }
  }
  return entries;
}

Matrix Recogniser::test_offsets(int count) const {
  // Round the start, mostly within some of its units and then at any distance; or all over a box.
  std::minstd_rand random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  const int n = static_cast<int>(origin_.size());
  Matrix offsets(count, n);
  for (int row = 0; row < count; ++row) {
    const double length = std::exp2((row % 4 == 3 ? octaves - stride : stride) * uniform(random));
    double* x = offsets[row];
    for (int k = 0; k < n; ++k) x[k] = start_[k] + length * units_[k] * uniform(random);
    if (box_ == nullptr) continue;
    if (row % 2 == 0) {
      const Reference xi = sample_in(box_->kind(), row);
      for (int k = 0; k < n; ++k)
        x[k] = box_->low()[k] + xi[k] * (box_->high()[k] - box_->low()[k]);
    }
    box_->clamp(x);
    add(x, -1, origin_.data(), n);
  }
  return offsets;
}

std::optional<Recogniser::Misfit> Recogniser::test(const Coefficients& coefficients, double time,
                                                   const Matrix& offsets, Fit& fit) const {
  const Matrix values = values_at(coefficients, offsets, time);
  for (int row = 0; row < offsets.rows(); ++row)
    for (int entry = 0; entry < values.columns(); ++entry) {
      double miss = values[row][entry], size = 0;
      for (const QuadraticTerm& term : fit.entries[entry]) {
        double value = term.factor, bound = std::abs(term.factor);
        for (const int k : {term.i, term.j}) {
          if (k < 0) continue;
          value *= offsets[row][k];
          bound *= std::abs(offsets[row][k]) + std::abs(origin_[k]) + units_[k];
        }
        miss -= value;
        size += bound;
      }
      if (!(std::abs(miss) <= widest_miss(fit.is_single) * size && std::isfinite(size))) {
        Misfit misfit{entry, origin_};
        add(misfit.position, 1, offsets.row(row));
        return misfit;
      }
      if (size > 0) fit.noise = std::max(fit.noise, std::abs(miss) / size);
    }
  return std::nullopt;
}

std::variant<Recogniser::Fit, Recogniser::Misfit> Recogniser::fit(const Coefficients& coefficients,
                                                                  int degree, double time,
                                                                  bool thorough) const {
  auto found = fit_to(coefficients, degree, time, thorough, false);
  if (std::holds_alternative<Fit>(found) || !coefficients.is_function() ||
      !are_single(values_at(coefficients, test_offsets(quick_tests), time).entries()))
    return found;
  return fit_to(coefficients, degree, time, thorough, true);
}

std::variant<Recogniser::Fit, Recogniser::Misfit> Recogniser::fit_to(
    const Coefficients& coefficients, int degree, double time, bool thorough,
    bool is_single) const {
  Fit fit{differences(coefficients, degree, time, is_single),
          is_single ? std::numeric_limits<float>::epsilon() : 0, is_single};
  if (auto misfit =
          test(coefficients, time, test_offsets(thorough ? usual_tests : quick_tests), fit))
    return *misfit;
  if (!thorough || !coefficients.may_be_rough()) return fit;
  if (box_ == nullptr && !coefficients.is_function()) return Misfit{-1, {}};
  constexpr int most_values = 1 << 20;
  Matrix offsets = box_ != nullptr ? positions_of(*box_, telling_locations(coefficients, *box_))
                                   : test_offsets(std::min(fine_samples(int(origin_.size())),
                                                           most_values / coefficients.size()));
  for (int row = 0; row < offsets.rows() && box_ != nullptr; ++row)
    add(offsets[row], -1, origin_.data(), offsets.columns());
  if (auto misfit = test(coefficients, time, offsets, fit)) return *misfit;
  return fit;
}

}  // namespace sigfem
