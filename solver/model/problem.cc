#include "model/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "geometry/metric.h"
#include "geometry/search.h"
#include "model/weights.h"
#include "scales/process_scales.h"

namespace sigfem {

std::vector<Vector> Problem::positions() const {
  if (free) return free->starts;
  std::vector<Vector> all;
  all.reserve(points.size());
  for (const Location& point : points) all.push_back(manifold->position(point));
  return all;
}

std::vector<Location> Problem::likely_starts() const {
  constexpr int count = 24;
  return start_law ? start_law->quantiles(count) : points;
}

std::vector<Measure> Problem::starts() const {
  if (starts_stationary) return {Stationary()};
  if (!start_density.empty()) return {start_density};
  return {points.begin(), points.end()};
}

Problem Problem::at_times(const std::vector<int>& indices) const {
  Problem result = *this;
  result.times.clear();
  for (const int i : indices) result.times.push_back(times[i]);
  return result;
}

Problem Problem::at_points(const std::vector<int>& indices) const {
  Problem result = *this;
  result.points.clear();
  for (const int i : indices) result.points.push_back(points[i]);
  return result;
}

Problem Problem::on(const std::shared_ptr<const Manifold>& shape) const {
  Problem result = *this;
  result.manifold = with_metric(shape, manifold->metric());
  const Projector projector(*shape);
  result.points = projector.nearest(positions());
  if (end_point) result.end_point = projector.nearest(manifold->position(*end_point)).location;
  if (start_law) set_start_density(result, start_density);
  if (process.has_drift()) result.process.set_drift(process.drift(), *result.manifold);
  return result;
}

std::string describe_times(const Problem& problem) {
  const Vector& times = problem.times;
  return times.size() > 1 ? fmt::format("{:g} to {:g}", times.front(), times.back())
                          : fmt::format("{:g}", times.front());
}

LevelSizes::LevelSizes(const Problem& problem)
    : magnitude_(problem.form.magnitude()),
      time_magnitude_(problem.form.time_magnitude()),
      is_weighted_(problem.has_weights()) {
  // A weight of one sign cannot cancel, and so counts however small it is; but rounding sets a
  // limit.
  constexpr double least_share = 1e-6;
  least_weight_ = problem.payoff_size * (problem.payoff_has_one_sign ? least_share : 1);
  if (problem.development)
    columns_ = problem.development->entries() / (2 * problem.development->size);
  const ProcessScales typical(problem);
  diffusivity_ = typical.diffusivity;
  reach_ = typical.reach;
  if (problem.metric)
    reach_ = std::min(reach_, problem.manifold->extent().diameter / 2 / problem.form.unit());
  duration_ = typical.duration;
}

LevelSizes LevelSizes::weighted(double empty_word) const {
  LevelSizes sizes = *this;
  if (is_weighted_) sizes.weight_ = std::max(least_weight_, std::abs(empty_word));
  return sizes;
}

double LevelSizes::scale(double time, int level, double norm) const {
  return std::max(natural(time, level),
                  columns_ > 0 && level > 0 ? norm / std::sqrt(columns_) : norm);
}

double LevelSizes::natural(double time, int level) const {
  if (level == 0 || columns_ > 0) return weight_;
  const double spread = magnitude_ * std::min(std::sqrt(diffusivity_ * time), reach_);
  const double in_space = std::pow(spread / std::sqrt(2.0), level) / std::tgamma(level / 2.0 + 1);
  if (time_magnitude_ == 0) return weight_ * in_space;
  return weight_ *
         std::hypot(in_space, std::pow(time_magnitude_ * std::min(time, duration_), level) /
                                  std::tgamma(level + 1));
}

bool LevelSizes::vanishes(double time, int level, double norm, double error) const {
  if (columns_ > 0 && level > 0) return scale(time, level, norm) == weight_;
  // Tiny, or small and not to be told from zero.
  const double size = natural(time, level);
  return norm < 1e-4 * size || (norm < 1e-2 * size && norm < 2 * error);
}

double LevelSizes::relative(double time, int level, double norm, double error) const {
  if (!std::isfinite(norm + error)) return infinity;
  if (error == 0) return 0;
  if (columns_ > 0 && level > 0) return error / scale(time, level, norm);
  return error / (vanishes(time, level, norm, error) ? natural(time, level) : norm);
}

double LevelSizes::absolute(double time, int level, double norm, double relative_error) const {
  if (columns_ > 0 && level > 0) return relative_error * scale(time, level, norm);
  const double size = natural(time, level), error = relative_error * size;
  return error > 0 && relative(time, level, norm, error) == error / size ? error
                                                                         : relative_error * norm;
}

}  // namespace sigfem
