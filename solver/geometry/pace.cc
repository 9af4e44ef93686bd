#include "geometry/pace.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "geometry/cuboid.h"

namespace sigfem {
namespace {

/// The process at some positions, as rows.
class Readings {
 public:
  Readings(const Process& process, const Matrix& positions)
      : drifts(positions.rows(), positions.columns()),
        diffusions(positions.rows(), positions.columns() * positions.columns()),
        n_(positions.columns()) {
    if (process.has_drift()) process.drift(positions[0], drifts[0], positions.rows());
    if (process.has_diffusion()) process.diffusion(positions[0], diffusions[0], positions.rows());
    for (int i = 0; i < positions.rows() && !process.has_diffusion(); ++i)
      for (int c = 0; c < n_; ++c) diffusions[i][c * n_ + c] = 1;
  }

  double speed(int i) const { return std::sqrt(dot(drifts[i], drifts[i], n_)); }

  /// The largest entry of a, which is within a factor N of its largest eigenvalue.
  double diffusivity(int i) const { return *std::max_element(diffusions[i], diffusions[i + 1]); }

  /// b·(a + floor)⁻¹ b.
  double drift_rate(int i, double floor) const {
    Vector root = diffusions.row(i), b = drifts.row(i);
    for (int c = 0; c < n_; ++c) root[c * n_ + c] += floor;
    take_lower_root(root.data(), n_);
    for (int c = 0; c < n_; ++c)
      b[c] = root[c * n_ + c] > 0 ? (b[c] - dot(&root[c * n_], b.data(), c)) / root[c * n_ + c] : 0;
    return dot(b, b);
  }

  Matrix drifts, diffusions;

 private:
  int n_;
};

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
    pace.diffusivity += at.diffusivity(i) / positions.rows();
    pace.top_drift_rate = std::max(pace.top_drift_rate,
                                   at.drift_rate(i, least_diffusivity(problem, pace.reach, time)));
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

/// Follows some paths in a box by Heun's steps, and reads the pace off them.
void scout(Pace& pace, const Problem& problem, const Cuboid& box, double time) {
  constexpr int scouts = 24, fewest_steps = 32, most_steps = 400;
  constexpr double stable_step = 0.3;  // times the stiffness
  const int n = box.dimension(), steps = int(std::clamp<double>(time * pace.stiffness / stable_step,
                                                                fewest_steps, most_steps));
  const double step = std::min(time / steps, stable_step / pace.stiffness);
  const Matrix starts = positions_of(*problem.manifold, some_of(problem.points, scouts));
  Matrix x = starts;
  std::mt19937 random(1);
  std::vector<Readings> readings;
  double furthest = 0;
  for (int k = 0; k < steps; ++k) {
    const Readings& at = readings.emplace_back(problem.process, x);
    for (int i = 0; i < scouts; ++i) {
      Vector root = at.diffusions.row(i), noise(n);
      take_lower_root(root.data(), n);
      for (double& sign : noise) sign = random() % 2 == 0 ? std::sqrt(step) : -std::sqrt(step);
      for (int c = 0; c < n; ++c)
        x[i][c] += step * at.drifts[i][c] + dot(&root[c * n], noise.data(), n);
    }
    add(x.entries(), step / 2,
        difference(Readings(problem.process, x).drifts.entries(), at.drifts.entries()));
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
      pace.diffusivity += share * at.diffusivity(i);
      squared_speed += share * square(at.speed(i));
      pace.drift_rate += share * at.drift_rate(i, floor);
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
