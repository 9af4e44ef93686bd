#include "system/goal.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"

namespace sigfem {

LevelSizes LevelSizes::weighted(double empty_word) const {
  LevelSizes sizes = *this;
  if (is_weighted) sizes.weight = std::max(least_weight, std::abs(empty_word));
  return sizes;
}

double LevelSizes::scale(double time, int level, double norm) const {
  return std::max(natural(time, level),
                  columns > 0 && level > 0 ? norm / std::sqrt(columns) : norm);
}

double LevelSizes::natural(double time, int level) const {
  if (level == 0 || columns > 0) return weight;
  const double spread = magnitude * std::min(std::sqrt(diffusivity * time), reach);
  const double in_space = std::pow(spread / std::sqrt(2.0), level) / std::tgamma(level / 2.0 + 1);
  if (time_magnitude == 0) return weight * in_space;
  return weight * std::hypot(in_space, std::pow(time_magnitude * std::min(time, duration), level) /
                                           std::tgamma(level + 1));
}

bool LevelSizes::vanishes(double time, int level, double norm, double error) const {
  if (columns > 0 && level > 0) return scale(time, level, norm) == weight;
  // Tiny, or small and not to be told from zero.
  const double size = natural(time, level);
  return norm < 1e-4 * size || (norm < 1e-2 * size && norm < 2 * error);
}

double LevelSizes::relative(double time, int level, double norm, double error) const {
  if (!std::isfinite(norm + error)) return infinity;
  if (error == 0) return 0;
  if (columns > 0 && level > 0) return error / scale(time, level, norm);
  return error / (vanishes(time, level, norm, error) ? natural(time, level) : norm);
}

double LevelSizes::absolute(double time, int level, double norm, double relative_error) const {
  if (columns > 0 && level > 0) return relative_error * scale(time, level, norm);
  const double size = natural(time, level), error = relative_error * size;
  return error > 0 && relative(time, level, norm, error) == error / size ? error
                                                                         : relative_error * norm;
}

Vector field_norms(const Signatures& signatures, std::size_t time) {
  Vector sums(signatures.words.depth() + 1);
  for (std::size_t point = 0; point < signatures.points(); ++point) {
    const Vector norms = level_norms(signatures.words, signatures.values.at(time, point));
    for (std::size_t level = 0; level < sums.size(); ++level) sums[level] += square(norms[level]);
  }
  for (double& sum : sums) sum = std::sqrt(sum / double(signatures.points()));
  return sums;
}

Table errors_against_field(const Signatures& signatures, const LevelSizes& sizes) {
  Table errors = signatures.errors;
  for (std::size_t time = 0; time < errors.times(); ++time) {
    const Vector field = field_norms(signatures, time);
    const double t = signatures.times[time];
    for (std::size_t point = 0; point < errors.points(); ++point) {
      const Vector norms = level_norms(signatures.words, signatures.values.at(time, point));
      for (int level = 0; level <= signatures.words.depth(); ++level) {
        double& error = errors.at(time, point)[level];
        error = sizes.weighted(field[0]).relative(
            t, level, field[level],
            sizes.weighted(norms[0]).absolute(t, level, norms[level], error));
      }
    }
  }
  return errors;
}

}  // namespace sigfem
