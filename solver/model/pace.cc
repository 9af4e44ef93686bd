#include "model/pace.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "geometry/cuboid.h"
#include "model/coarse_steps.h"

namespace sigfem {
namespace {

/// The largest entry of a, which is within a factor N of its largest eigenvalue.
double diffusivity_of(const Readings& at, int i) {
  return *std::max_element(at.diffusions[i], at.diffusions[i + 1]);
}

/// b·(a + floor)⁻¹ b.
double drift_rate_of(const Readings& at, int i, double floor) {
  const int n = at.drifts.columns();
  Vector root = at.diffusions.row(i), b = at.drifts.row(i);
  for (int c = 0; c < n; ++c) root[c * n + c] += floor;
  take_lower_root(root.data(), n);
  for (int c = 0; c < n; ++c)
    b[c] = root[c * n + c] > 0 ? (b[c] - dot(&root[c * n], b.data(), c)) / root[c * n + c] : 0;
  return dot(b, b);
}

/// Where there is no diffusion to damp short waves, signatures are still smooth: they turn like the
/// harmonics of the flow up to about their level. This diffusivity would damp all that are shorter.
double least_diffusivity(const Problem& problem, double reach, double time) {
  if (!problem.process.has_diffusion()) return 0;
  return square(reach) / (square(problem.depth + 2.0) * time);
}

/// An even choice of at most so many.
std::vector<Location> some_of(const std::vector<Location>& all, std::size_t most) {
  std::vector<Location> some;
  for (std::size_t i = 0; i < most; ++i) some.push_back(all[i * all.size() / most]);
  return some;
}

Matrix positions_of(const Manifold& manifold, const std::vector<Location>& locations) {
  Matrix positions(static_cast<int>(locations.size()), manifold.ambient_dimension());
  for (int i = 0; i < positions.rows(); ++i) manifold.embed(locations[i], positions[i]);
  return positions;
}

/// The pace of paths that may be anywhere.
void survey(Pace& pace, const Problem& problem, double time) {
  constexpr std::size_t count = 200;
  const Manifold& manifold = *problem.manifold;
  std::vector<Location> places = some_of(samples_over(manifold), count);
  for (const Location& point : some_of(problem.points, 8)) places.push_back(point);
  const Matrix positions = positions_of(manifold, places);
  const Readings at(problem.process, positions);
  pace.diffusivity = 0;
  for (int i = 0; i < positions.rows(); ++i) {
    pace.diffusivity += diffusivity_of(at, i) / positions.rows();
    pace.top_drift_rate = std::max(
        pace.top_drift_rate, drift_rate_of(at, i, least_diffusivity(problem, pace.reach, time)));
    if (i == 0) continue;
    const double gap = distance(positions[i], positions[i - 1], positions.columns());
    if (gap > 0)
      pace.stiffness =
          std::max(pace.stiffness, distance(at.drifts.row(i), at.drifts.row(i - 1)) / gap);
  }
  pace.speed = problem.process.top_speed();
  if (!problem.process.has_diffusion()) pace.top_drift_rate = square(pace.speed);
  pace.drift_rate = pace.top_drift_rate;
  if (!problem.process.is_in_flat_space())
    pace.stiffness = std::max(pace.stiffness, pace.speed / pace.reach);
}

/// Follows some paths in a box, and reads the pace off them.
void scout(Pace& pace, const Problem& problem, const Cuboid& box, double time) {
  constexpr int scouts = 24, fewest_steps = 32, most_steps = 400;
  const int n = box.dimension(), steps = int(std::clamp<double>(time * pace.stiffness / stable_step,
                                                                fewest_steps, most_steps));
  const double step = std::min(time / steps, stable_step / pace.stiffness);
  const Matrix starts = positions_of(*problem.manifold, some_of(problem.points, scouts));
  Matrix x = starts, noises = starts;
  std::mt19937 random(1);
  std::vector<Readings> readings;
  double furthest = 0;
  for (int k = 0; k < steps; ++k) {
    for (double& sign : noises.entries()) sign = random() % 2 == 0 ? 1 : -1;
    readings.push_back(take_coarse_step(problem.process, step, noises, x));
    for (int i = 0; i < scouts; ++i) box.clamp(x[i]);
    furthest = std::max(furthest, distance(x.entries(), starts.entries()) / std::sqrt(scouts));
  }

  // Paths that start at rest stay there, and any scale will do.
  if (furthest == 0) return;
  pace.reach = std::min(pace.reach, furthest);
  const double floor = least_diffusivity(problem, pace.reach, time), share = 1.0 / (steps * scouts);
  double squared_speed = 0;
  pace.diffusivity = pace.drift_rate = 0;
  for (const Readings& at : readings)
    for (int i = 0; i < scouts; ++i) {
      pace.diffusivity += share * diffusivity_of(at, i);
      squared_speed += share * dot(at.drifts[i], at.drifts[i], n);
      pace.drift_rate += share * drift_rate_of(at, i, floor);
    }
  pace.speed = std::sqrt(squared_speed);
  pace.top_drift_rate = std::max(pace.top_drift_rate, pace.drift_rate);
}

}  // namespace

Pace::Pace(const Problem& problem)
    : reach(problem.manifold->extent().diameter / 2),
      duration(std::numeric_limits<double>::infinity()) {
  const Process& process = problem.process;
  const auto crossing_time = [&, half = reach] {
    return 1 / (diffusivity / square(half) + speed / half);
  };
  if (!process.is_brownian() && !problem.times.empty()) {
    double time = *std::max_element(problem.times.begin(), problem.times.end());
    if (std::isinf(time))
      time = square(reach) / (process.top_diffusivity() + reach * process.top_speed());
    survey(*this, problem, time);
    if (const Cuboid* box = as_cuboid(*problem.manifold)) scout(*this, problem, *box, time);
    // With no noise at all, the drift alone sets the scale.
    if (diffusivity == 0) diffusivity = speed > 0 ? square(speed) * time / 4 : 1;
  }
  if (problem.stopped) duration = crossing_time();
}

double Pace::spread(double time) const { return std::min(std::sqrt(diffusivity * time), reach); }

}  // namespace sigfem
