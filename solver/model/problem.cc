#include "model/problem.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "geometry/metric.h"
#include "geometry/search.h"
#include "model/weights.h"

namespace sigfem {

std::vector<Vector> Problem::positions() const {
  if (free) return free->starts;
  std::vector<Vector> all;
  all.reserve(points.size());
  for (const Location& point : points) all.push_back(manifold->position(point));
  return all;
}

std::vector<std::pair<const char*, const Coefficients*>> Problem::coefficients() const {
  std::vector<std::pair<const char*, const Coefficients*>> all{
      {"Process/Drift", &written.drift},
      {"Process/Diffusion", &written.diffusion},
      {"Process/Killing rate", &written.killing_rate},
      {"Payoff", &written.payoff},
      {"Process/Jump rate", &process.jumps.rate},
      {"Process/Jump mean", &process.jumps.mean},
      {"Process/Jump covariance", &process.jumps.covariance},
      {"One-form/Components", &form.rows()},
      {"Start density", &start_density},
      {"Manifold/Stops where", &stops_where},
      {"Manifold/Target", &target}};
  if (gaussian) {
    all.emplace_back("Process/Hurst", &gaussian->hurst);
    all.emplace_back("Process/Covariance", &gaussian->covariance);
  }
  if (metric) all.emplace_back("Manifold/Metric", metric.get());
  return all;
}

Located Problem::located_end() const {
  if (manifold) return {*manifold, {end_point.value()}};
  Matrix position(1, free->ambient_dimension());
  position.entries() = free->end;
  return {std::move(position), {{free->points->finest().numbers[end_point.value().root], {}}}};
}

std::vector<Location> Problem::likely_starts() const {
  constexpr int count = 24;
  return start_law ? start_law->quantiles(count) : points;
}

std::vector<Measure> Problem::starts() const {
  if (!start_density.empty()) return {start_density};
  if (starts_stationary) return {Stationary()};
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
  result.distances.clear();
  for (const int i : indices) {
    result.points.push_back(points[i]);
    if (!distances.empty()) result.distances.push_back(distances[i]);
  }
  return result;
}

Problem Problem::on(const std::shared_ptr<const Manifold>& shape) const {
  Problem result = *this;
  result.manifold = with_metric(shape, manifold->metric());
  const Projector projector(*shape);
  result.points = projector.nearest(positions());
  if (end_point) result.end_point = projector.nearest(manifold->position(*end_point)).location;
  if (process.has_drift()) result.process.set_drift(process.drift(), *result.manifold);
  if (starts_stationary)
    set_stationary_start(result);
  else if (start_law)
    set_start_density(result, start_density);
  return result;
}

std::string describe_times(const Problem& problem) {
  const Vector& times = problem.times;
  return times.size() > 1 ? fmt::format("{:g} to {:g}", times.front(), times.back())
                          : fmt::format("{:g}", times.front());
}

}  // namespace sigfem
