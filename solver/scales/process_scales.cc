#include "scales/process_scales.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "geometry/cuboid.h"
#include "model/pose.h"
#include "scales/coarse_steps.h"
#include "support/errors.h"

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

/// The scales of paths that may be anywhere.
void survey(ProcessScales& typical, const Problem& problem, double time) {
  constexpr std::size_t count = 200;
  const Manifold& manifold = *problem.manifold;
  std::vector<Location> places = some_of(samples_over(manifold), count);
  for (const Location& point : some_of(problem.likely_starts(), 8)) places.push_back(point);
  const Matrix positions = positions_of(manifold, places);
  const Process& process = problem.process;
  const Readings at(process, positions);
  Matrix tangent_parts = at.diffusions;
  process.project_diffusion(manifold, places, tangent_parts);
  typical.diffusivity = 0;
  for (int i = 0; i < positions.rows(); ++i) {
    typical.diffusivity += (process.projects_diffusion() ? process.mean_eigenvalue(tangent_parts[i])
                                                         : diffusivity_of(at, i)) /
                           positions.rows();
    typical.top_drift_rate =
        std::max(typical.top_drift_rate,
                 drift_rate_of(at, i, least_diffusivity(problem, typical.reach, time)));
    if (i == 0) continue;
    const double gap = distance(positions[i], positions[i - 1], positions.columns());
    if (gap > 0)
      typical.stiffness =
          std::max(typical.stiffness, distance(at.drifts.row(i), at.drifts.row(i - 1)) / gap);
  }
  typical.speed = problem.process.top_speed();
  if (!problem.process.has_diffusion()) typical.top_drift_rate = square(typical.speed);
  typical.drift_rate = typical.top_drift_rate;
  if (!problem.process.is_in_flat_space())
    typical.stiffness = std::max(typical.stiffness, typical.speed / typical.reach);
}

constexpr int scouts = 24, fewest_steps = 32, most_steps = 400;

/// Follows some paths in a box, and shows each step to `visit`, with the readings at its start.
template <typename Visit>
void follow_scouts(const Problem& problem, const Cuboid& box, double time, double stiffness,
                   const Visit& visit) {
  const int steps =
      int(std::clamp<double>(time * stiffness / stable_step, fewest_steps, most_steps));
  const double step = std::min(time / steps, stable_step / stiffness);
  Matrix x = positions_of(*problem.manifold, some_of(problem.likely_starts(), scouts)), noises = x;
  std::mt19937 random(1);
  for (int k = 0; k < steps; ++k) {
    for (double& sign : noises.entries()) sign = random() % 2 == 0 ? 1 : -1;
    Readings at = take_coarse_step(problem.process, step, noises, x);
    for (int i = 0; i < scouts; ++i) box.clamp(x[i]);
    visit(x, std::move(at));
  }
}

/// Reads the scales off those paths.
void scout(ProcessScales& typical, const Problem& problem, const Cuboid& box, double time) {
  const Matrix starts = positions_of(*problem.manifold, some_of(problem.likely_starts(), scouts));
  std::vector<Readings> readings;
  double furthest = 0;
  follow_scouts(problem, box, time, typical.stiffness, [&](const Matrix& x, Readings at) {
    readings.push_back(std::move(at));
    furthest = std::max(furthest, distance(x.entries(), starts.entries()) / std::sqrt(scouts));
  });
  const int n = box.dimension(), steps = static_cast<int>(readings.size());

  // Paths that start at rest stay there, and any scale will do.
  if (furthest == 0) return;
  typical.reach = std::min(typical.reach, furthest);
  const double floor = least_diffusivity(problem, typical.reach, time),
               share = 1.0 / (steps * scouts);
  double squared_speed = 0;
  typical.diffusivity = typical.drift_rate = 0;
  for (const Readings& at : readings)
    for (int i = 0; i < scouts; ++i) {
      typical.diffusivity += share * diffusivity_of(at, i);
      squared_speed += share * dot(at.drifts[i], at.drifts[i], n);
      typical.drift_rate += share * drift_rate_of(at, i, floor);
    }
  typical.speed = std::sqrt(squared_speed);
  typical.top_drift_rate = std::max(typical.top_drift_rate, typical.drift_rate);
}

/// Where there is no mesh, the scales are read at the starts.
void read_starts(ProcessScales& typical, const Process& process, const Meshless& shape,
                 double last) {
  constexpr std::size_t most_starts = 8;
  constexpr int times = 3;
  const int n = shape.ambient_dimension();
  typical.diffusivity = !process.has_diffusion() ? 1 : 0;
  double jump_diffusivity = 0;
  for (int k = 0; k < times; ++k) {
    const double time = last * (k + 0.5) / times;
    if (process.has_jumps()) {
      const auto [rate, mean, covariance] = process.jumps.at(
          shape.starts[0], process.jumps.depend_on_position ? 0 : time, shape.origins);
      jump_diffusivity += rate * (dot(mean, mean) + norm(covariance)) / times;
      typical.stiffness = std::max(typical.stiffness, rate);
    }
    for (std::size_t i = 0; i < std::min(most_starts, shape.starts.size()); ++i) {
      const Vector& x = shape.starts[i];
      if (process.has_diffusion())
        for (const double entry : process.diffusion().at(x, time))
          typical.diffusivity = std::max(typical.diffusivity, entry);
      if (!process.has_drift()) continue;
      constexpr double nudge = 1e-6;
      Matrix positions(n + 1, n);
      for (int row = 0; row <= n; ++row) std::copy(x.begin(), x.end(), positions[row]);
      for (int c = 0; c < n; ++c) positions[c][c] += nudge * (x[c] != 0 ? x[c] : 1);
      const Matrix drifts = process.drift().at(Places(positions).at(Vector(n + 1, time).data()));
      typical.speed = std::max(typical.speed, norm(drifts.row(n)));
      // Gershgorin's bound, in the units that balance each pair of axes.
      const auto slope = [&](int of, int along) {
        return (drifts[along][of] - drifts[n][of]) / (positions[along][along] - x[along]);
      };
      for (int row = 0; row < n; ++row) {
        double sum = 0;
        for (int c = 0; c < n; ++c) sum += std::sqrt(std::abs(slope(row, c) * slope(c, row)));
        typical.stiffness = std::max(typical.stiffness, sum);
      }
    }
  }
  typical.diffusivity += jump_diffusivity;
}

/// The last time or, for paths that go on until they stop, a short one in which they might.
double horizon_of(const Problem& problem) {
  const double last = *std::max_element(problem.times.begin(), problem.times.end());
  if (std::isfinite(last)) return last;
  const double half = problem.manifold->intrinsic_extent().diameter / 2;
  return square(half) / (problem.process.top_diffusivity() + half * problem.process.top_speed());
}

/// If the manifold is a box, or has no mesh. Elsewhere paths may go anywhere.
void measure_along_paths(Problem& problem) {
  if (problem.is_on_points() || problem.times.empty() ||
      (problem.form.is_built_in() && problem.payoff.empty()) ||
      (!problem.free && as_cuboid(*problem.manifold) == nullptr))
    return;
  const ProcessScales typical(problem);
  const double time = horizon_of(problem);
  Vector positions;
  const auto keep = [&](const Vector& x) { positions.insert(positions.end(), x.begin(), x.end()); };
  if (problem.free) {
    for (int k = 0; k < 2 * problem.free->ambient_dimension(); ++k) {
      Vector x = problem.free->starts[0];
      x[k / 2] += (k % 2 == 0 ? 1 : -1) * typical.spread(time);
      keep(x);
    }
  } else {
    Problem from_both_ends = problem;
    if (problem.end_point) from_both_ends.points.push_back(*problem.end_point);
    follow_scouts(from_both_ends, *as_cuboid(*problem.manifold), time, typical.stiffness,
                  [&](const Matrix& x, const Readings&) { keep(x.entries()); });
  }
  const Vector times(positions.size() / problem.positions()[0].size(), time / 2);
  const Places places = Places(positions.data(), int(times.size())).at(times.data());
  problem.form.measure_at(places);
  if (const double size = norm(problem.payoff.at(places).entries()) / std::sqrt(places.count);
      std::isnormal(size))
    problem.payoff_size = problem.free ? size : std::min(problem.payoff_size, size);
}

void check_times_are_resolved(const Problem& problem) {
  // The times in which the process crosses the manifold, at its fastest and at its usual speed.
  const double size = problem.manifold->intrinsic_extent().diameter;
  const Process& process = problem.process;
  const double rate = process.top_diffusivity() / square(size) + process.top_speed() / size;
  if (rate == 0) return;
  const double shortest = 1e-14 / rate;
  double longest = 1e8 / rate;
  for (const double time : problem.times) {
    if (std::isinf(time)) continue;
    if (time > longest)
      longest = 1e8 * square(size) /
                std::min(process.top_diffusivity(), ProcessScales(problem).diffusivity);
    if (time < shortest || time > longest)
      refuse(
          "{:g} is beyond double precision for this process on a manifold of this size; give times "
          "from {:.2g} to {:.2g}",
          time, shortest, longest);
  }
}

}  // namespace

ProcessScales::ProcessScales(const Problem& problem)
    : reach((problem.free ? problem.free->variety.diameter()
                          : problem.manifold->intrinsic_extent().diameter) /
            2),
      duration(infinity) {
  if (problem.is_on_points()) {
    const double radius = problem.free->points->principal.radius;
    reach = radius > 0 ? radius : 1;
    diffusivity = problem.free->diffusivity;
    if (problem.may_stop() || !all_finite(problem.times)) duration = square(reach) / diffusivity;
    return;
  }
  const double half = reach;
  if ((problem.free || !problem.process.is_brownian()) && !problem.times.empty()) {
    const double time = horizon_of(problem);
    if (problem.free) {
      read_starts(*this, problem.process, *problem.free, time);
      if (problem.gaussian) diffusivity *= problem.gaussian->variances({0}, {time})[0] / time;
    } else {
      survey(*this, problem, time);
      if (const Cuboid* box = as_cuboid(*problem.manifold)) scout(*this, problem, *box, time);
    }
    // With no noise at all, the drift alone sets the scale.
    if (diffusivity == 0) diffusivity = speed > 0 ? square(speed) * time / 4 : 1;
  }
  if (problem.may_stop()) duration = 1 / (diffusivity / square(half) + speed / half);
}

LevelSizes level_sizes(const Problem& problem, const ProcessScales& typical) {
  LevelSizes sizes{typical.diffusivity,
                   typical.reach,
                   typical.duration,
                   problem.form.magnitude(),
                   problem.form.time_magnitude(),
                   problem.has_weights()};
  // A weight of one sign cannot cancel, and so counts however small it is; but rounding sets a
  // limit.
  constexpr double least_share = 1e-6;
  sizes.least_weight = problem.payoff_size * (problem.payoff_has_one_sign ? least_share : 1);
  if (problem.development)
    sizes.columns = problem.development->entries() / (2 * problem.development->size);
  if (problem.metric)
    sizes.reach =
        std::min(sizes.reach, problem.manifold->extent().diameter / 2 / problem.form.unit());
  return sizes;
}

Problem measured(const Posed& posed) {
  Problem problem = posed.problem;
  if (problem.manifold) posed.origins.at("Times", [&] { check_times_are_resolved(problem); });
  measure_along_paths(problem);
  return problem;
}

Matrix resting_places(const Process& process, const Cuboid& box, double stiffness, double time) {
  Matrix x = positions_of(box, some_of(samples_over(box), scouts));
  const Matrix calm(x.rows(), x.columns());
  for (int k = 0; k < most_steps && k * stable_step < time * stiffness; ++k) {
    take_coarse_step(process, stable_step / stiffness, calm, x);
    for (int i = 0; i < x.rows(); ++i) box.clamp(x[i]);
  }
  return x;
}

double lasting_drift_rate(const Problem& problem, const ProcessScales& typical) {
  const Cuboid* box = as_cuboid(*problem.manifold);
  const double early = *std::min_element(problem.times.begin(), problem.times.end()) / 8;
  if (box == nullptr || !(early * typical.stiffness > 1)) return infinity;
  const Matrix x = resting_places(problem.process, *box, typical.stiffness, early);
  Readings at(problem.process, x);
  double rate = 0;
  for (int i = 0; i < x.rows(); ++i) {
    for (int k = 0; k < x.columns(); ++k)
      if (x[i][k] == (at.drifts[i][k] > 0 ? box->high() : box->low())[k]) at.drifts[i][k] = 0;
    rate = std::max(
        rate, drift_rate_of(at, i, least_diffusivity(problem, typical.reach, horizon_of(problem))));
  }
  return rate;
}

double ProcessScales::spread(double time) const {
  return std::min(std::sqrt(diffusivity * time), reach);
}

}  // namespace sigfem
