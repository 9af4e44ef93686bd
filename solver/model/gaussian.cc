#include "model/gaussian.h"

#include <algorithm>
#include <cmath>

#include "model/features.h"
#include "support/eigen.h"
#include "support/errors.h"
#include "support/rules.h"
#include "support/smooth_pieces.h"

namespace sigfem {

Vector even_times(int steps, double time) {
  Vector times;
  for (int k = 0; k <= steps; ++k) times.push_back(time * k / steps);
  return times;
}

Vector GaussianProcess::covariances(const Vector& s, const Vector& t) const {
  Vector values(s.size());
  covariance.evaluate(Places(s.data(), int(s.size())).at(t.data()), values.data());
  for (std::size_t k = 0; k < values.size(); ++k)
    if (!std::isfinite(values[k]))
      refuse("Process/Covariance: it is not finite at s = {:g} and t = {:g}; mend it there", s[k],
             t[k]);
  return values;
}

Vector GaussianProcess::variances(const Vector& from, const Vector& to) const {
  if (covariance.empty())
    return to_vector((view(to) - view(from)).array().pow(2 * exponent).matrix());
  return to_vector(view(covariances(from, from)) + view(covariances(to, to)) -
                   2 * view(covariances(from, to)));
}

Matrix GaussianProcess::covariance_of_steps(int steps, double time) const {
  Matrix all(steps, steps);
  if (covariance.empty()) {
    // The second difference of k^2H cancels, which the extrapolation would magnify.
    const auto power = [&](int k) {
      return std::pow(std::abs(static_cast<long double>(k)), 2 * exponent);
    };
    for (int lag = 0; lag < steps; ++lag) {
      const double own = double(power(lag + 1) + power(lag - 1) - 2 * power(lag)) / 2 *
                         std::pow(time / steps, 2 * exponent);
      for (int i = lag; i < steps; ++i) all[i][i - lag] = all[i - lag][i] = own;
    }
    return all;
  }
  const Vector times = even_times(steps, time);
  Vector s, t;
  for (const double one : times) {
    s.insert(s.end(), times.size(), one);
    t.insert(t.end(), times.begin(), times.end());
  }
  const Vector values = covariances(s, t);
  const DenseMap r(values.data(), steps + 1, steps + 1);
  const Dense rows = r.bottomRows(steps) - r.topRows(steps);
  return to_matrix(rows.rightCols(steps) - rows.leftCols(steps));
}

double GaussianProcess::order_of_bias() const {
  const double order = integrals != Integrals::stratonovich && exponent > 0.5 ? 2 * exponent - 1
                       : has_areas ? std::min(2 * exponent, 4 * exponent - 1)
                                   : 2 * exponent;
  return std::min(order, 1.0);
}

Matrix integrals_in_time(const Coefficients& coefficients, const Vector& from, const Vector& to) {
  const int n = coefficients.ambient_dimension();
  const auto histories = [&](const Vector& times) {
    return coefficients.at(Places(Matrix(int(times.size()), n)).at(times.data()));
  };
  if (!coefficients.depends_on_time())
    return to_matrix((view(to) - view(from)) * view(histories({0})));

  // Gauss's rule is exact on each smooth piece, and so on each part of one.
  constexpr int degree = 15, samples = 2048;
  constexpr double rounding = 1e-13;
  constexpr std::size_t most_pieces = 5000;
  const double last = view(to).maxCoeff();
  Vector first(n + 1), final = first;
  final.back() = last;
  Vector ends =
      SmoothPieces{histories,       0,        last,
                   degree,          samples,  samples_along({&coefficients}, first, final),
                   rounding * last, rounding, most_pieces}
          .ends();
  if (ends.empty() || ends.back() < last)
    refuse("Process/Drift: it is not finite, or changes too fast, beyond t = {:.3g}; mend it there",
           ends.empty() ? 0 : ends.back());
  const Rule rule = gauss_rule((degree + 1) / 2);
  Vector times, weights;
  std::vector<int> rows;
  for (std::size_t row = 0; row < from.size(); ++row)
    for (double low = from[row], high = 0; low < to[row]; low = high) {
      high = std::min(to[row], *std::upper_bound(ends.begin(), ends.end(), low));
      for (std::size_t k = 0; k < rule.points.size(); ++k) {
        times.push_back(low + (high - low) * rule.points[k]);
        weights.push_back((high - low) * rule.weights[k]);
        rows.push_back(int(row));
      }
    }
  const Matrix values = histories(times);
  Matrix sums(int(from.size()), coefficients.size());
  for (int k = 0; k < values.rows(); ++k) add(sums[rows[k]], weights[k], values[k], sums.columns());
  return sums;
}

GaussianLetters::GaussianLetters(const Process& process, const OneForm& form, int ambient_dimension)
    : rows(to_matrix(Dense::Identity(form.alphabet().channels, ambient_dimension + 1))) {
  const Vector origin(ambient_dimension);
  if (!form.is_built_in()) rows.entries() = form.rows().at(origin);
  Matrix diffusion = identity_matrix(ambient_dimension);
  if (process.has_diffusion()) diffusion.entries() = process.diffusion().at(origin);
  const Dense in_space = view(rows).leftCols(ambient_dimension);
  covariance = to_matrix(in_space * view(diffusion) * in_space.transpose());
}

}  // namespace sigfem
