#include "model/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/metric.h"
#include "geometry/search.h"
#include "model/pace.h"

namespace sigfem {

std::vector<Vector> Problem::positions() const {
  if (free) return free->starts;
  std::vector<Vector> all;
  all.reserve(points.size());
  for (const Location& point : points) all.push_back(manifold->position(point));
  return all;
}

std::optional<Measure> Problem::initial_data() const {
  if (end_point) return *end_point;
  return payoff.empty() ? std::optional<Measure>() : payoff;
}

std::vector<Measure> Problem::starts() const {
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
  if (process.has_drift()) result.process.set_drift(process.drift(), *result.manifold);
  return result;
}

std::string describe_times(const Problem& problem) {
  const Vector& times = problem.times;
  return times.size() > 1 ? fmt::format("{:g} to {:g}", times.front(), times.back())
                          : fmt::format("{:g}", times.front());
}

LevelSizes::LevelSizes(const Problem& problem)
    : magnitude_(problem.form.magnitude()), time_magnitude_(problem.form.time_magnitude()) {
  const Pace pace(problem);
  diffusivity_ = pace.diffusivity;
  reach_ = pace.reach;
  if (problem.metric)
    reach_ = std::min(reach_, problem.manifold->extent().diameter / 2 / problem.form.unit());
  duration_ = pace.duration;
}

double LevelSizes::natural(double time, int level) const {
  const double spread = magnitude_ * std::min(std::sqrt(diffusivity_ * time), reach_);
  const double in_space = std::pow(spread / std::sqrt(2.0), level) / std::tgamma(level / 2.0 + 1);
  if (time_magnitude_ == 0 || level == 0) return in_space;
  return std::hypot(in_space, std::pow(time_magnitude_ * std::min(time, duration_), level) /
                                  std::tgamma(level + 1));
}

bool LevelSizes::vanishes(double time, int level, double norm, double error) const {
  // Tiny, or small and not to be told from zero.
  const double size = natural(time, level);
  return norm < 1e-4 * size || (norm < 1e-2 * size && norm < 2 * error);
}

double LevelSizes::relative(double time, int level, double norm, double error) const {
  if (!std::isfinite(norm + error)) return std::numeric_limits<double>::infinity();
  if (error == 0) return 0;
  return error / (vanishes(time, level, norm, error) ? natural(time, level) : norm);
}

double LevelSizes::absolute(double time, int level, double norm, double relative_error) const {
  const double size = natural(time, level), error = relative_error * size;
  return error > 0 && relative(time, level, norm, error) == error / size ? error
                                                                         : relative_error * norm;
}

}  // namespace sigfem
