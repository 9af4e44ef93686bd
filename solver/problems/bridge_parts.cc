#include "problems/bridge_parts.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "fem/distances.h"
#include "problems/plan.h"
#include "problems/series/series_method.h"

namespace sigfem {
namespace {

using Indices = std::vector<int>;

// The heat kernel at x is about exp(−d²/2t) of its peak. Limits on that exponent:
constexpr double kernel_limit = faintest_exponent;
/// Below this, ψ is not yet smooth on the scale of t.
constexpr double short_limit = 4;
/// Up to this the kernel comes first. It converges faster than the short method, but only on
/// meshes that follow its decay, which costs P2 dearly.
double kernel_preferred(const Problem& problem) {
  if (!problem.process.is_brownian()) return kernel_limit;  // the other cannot vouch for these
  return problem.manifold->kind() == CellKind::triangle
             ? 8
             : std::clamp(-1.3 * std::log(problem.tolerance), 8.0, 20.0);
}

}  // namespace

BridgeParts::BridgeParts(const Problem& problem, const SolverOptions& options)
    : problem_(problem),
      options_(options),
      pace_(problem),
      distances_(rough_distances(*problem.manifold, problem.end_point.value(), problem.points)) {}

double BridgeParts::exponent(int time, int point) const {
  // At best, the drift carries paths straight to the end point.
  const double t = problem_.times[time], left = std::max(0.0, distances_[point] - pace_.speed * t);
  return square(left) / (2 * pace_.diffusivity * t);
}

bool BridgeParts::suits(Round round, int time, int point) const {
  if (options_.heat_kernel_only) return round == Round::kernel;
  const double q = exponent(time, point), preferred = kernel_preferred(problem_);
  if (round == Round::short_lifetime) return q >= short_limit;
  return round == Round::kernel ? q <= preferred : q > preferred && q <= kernel_limit;
}

Vector BridgeParts::distances_of(const Indices& points) const {
  Vector result;
  for (const int point : points) result.push_back(distances_[point]);
  return result;
}

bool BridgeParts::suits_both(const BridgePart& part) const {
  for (const int time : part.times)
    for (const int point : part.points)
      if (const double q = exponent(time, point); q < short_limit || q > kernel_limit) return false;
  return true;
}

std::vector<BridgePart> BridgeParts::of(Round round, const IsOpen& is_open) const {
  const auto points_at = [&](int time) {
    Indices points;
    for (int point = 0; point < static_cast<int>(distances_.size()); ++point)
      if (is_open(time, point) && suits(round, time, point)) points.push_back(point);
    return points;
  };

  std::vector<BridgePart> parts;
  if (round == Round::short_lifetime) {
    // One mesh must be fine enough for the nearest point and wide enough for the furthest.
    for (int time = 0; time < static_cast<int>(problem_.times.size()); ++time) {
      const Indices points = points_at(time);
      for (Indices group : groups_within(distances_of(points), 4)) {
        for (int& point : group) point = points[point];
        parts.push_back({{time}, group, distances_of(group), true});
      }
    }
    return parts;
  }
  // Likewise for the first time and the last.
  for (const Indices& window :
       SeriesMethod::windows(problem_, options_, problem_.manifold->dimension() == 3 ? 5 : 10)) {
    std::map<Indices, Indices> times_by_points;
    for (const int time : window) times_by_points[points_at(time)].push_back(time);
    for (const auto& [points, times] : times_by_points)
      if (!points.empty()) parts.push_back({times, points, distances_of(points), false});
  }
  return parts;
}

std::vector<BridgePart> BridgeParts::first_choices() const {
  std::vector<BridgePart> parts = of(Round::kernel, [](int, int) { return true; });
  const auto is_left = [&](int time, int point) { return !suits(Round::kernel, time, point); };
  for (BridgePart& part : of(Round::short_lifetime, is_left)) parts.push_back(std::move(part));
  return parts;
}

}  // namespace sigfem
