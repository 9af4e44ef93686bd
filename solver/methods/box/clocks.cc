#include "methods/box/clocks.h"

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "methods/box/fitted_box.h"

namespace sigfem {
namespace {

/// The wall is moved to where the clock gets in so many times the last time.
constexpr double room = 2;

struct Clock {
  int axis;
  /// How far it goes by the last time, with its sign.
  double way, wall;
};

/// Beyond the wall, the parabola through three values within. The step between them levels off, so
/// that nothing grows. Of a covariance the root is continued, which keeps it positive.
Coefficients continued(const Coefficients& given, const Clock& clock, int n, bool is_covariance) {
  if (given.empty() || given.are_constant()) return given;
  constexpr double longest_step = 0.2;  // of the clock's way
  constexpr std::array<double, 3> weights{3, -3, 1};
  const auto evaluate = [=](const Places& places, double* entries) {
    const int size = given.size(), count = places.count;
    Matrix inside(3 * count, n), values(3 * count, size);
    for (int i = 0; i < count; ++i) {
      const double* x = places.positions + i * n;
      const double limit = longest_step * clock.way, beyond = (x[clock.axis] - clock.wall) / limit;
      for (int k = 0; k < 3; ++k) {
        std::copy_n(x, n, inside[3 * i + k]);
        if (beyond > 0) inside[3 * i + k][clock.axis] = clock.wall - k * limit * std::tanh(beyond);
      }
    }
    given.evaluate(inside, values[0]);
    Vector sum(size);
    for (int i = 0; i < count; ++i, entries += size) {
      std::fill(sum.begin(), sum.end(), 0.0);
      for (int k = 0; k < 3; ++k) {
        if (is_covariance) take_lower_root(values[3 * i + k], n);
        add(sum.data(), weights[k], values[3 * i + k], size);
      }
      for (int entry = 0; entry < size; ++entry)
        entries[entry] =
            is_covariance ? dot(&sum[entry / n * n], &sum[entry % n * n], n) : sum[entry];
    }
  };
  return {given.size(), n, evaluate};
}

std::optional<Clock> hurried_clock(const Problem& problem, const Cuboid& box, int axis) {
  const Process& process = problem.process;
  const int n = box.dimension();
  const std::vector<Location> places = samples_over(box);
  const Matrix a = sample(process.diffusion(), box, places),
               b = sample(process.drift(), box, places);
  for (int i = 0; i < a.rows(); ++i)
    if (a[i][axis * (n + 1)] != 0 || b[i][axis] != b[0][axis]) return std::nullopt;
  const double way = b[0][axis] * *std::max_element(problem.times.begin(), problem.times.end());
  if (!std::isnormal(way)) return std::nullopt;
  const Clock clock{axis, way, (way > 0 ? box.high() : box.low())[axis]};
  double ways_left = room;
  for (const Vector& start : problem.positions())
    ways_left = std::min(ways_left, (clock.wall - start[axis]) / way);
  constexpr double rounding = 1e-9;
  return ways_left >= 1 - rounding && ways_left < room ? std::optional(clock) : std::nullopt;
}

}  // namespace

Problem with_room_for_clocks(Problem problem) {
  const int n = problem.manifold->dimension();
  for (int axis = 0; axis < n && problem.process.has_drift() && problem.process.has_diffusion();
       ++axis) {
    const Cuboid& box = *as_cuboid(*problem.manifold);
    const std::optional<Clock> clock = hurried_clock(problem, box, axis);
    if (!clock) continue;
    // The coefficients go on less smoothly than they came, so roots meet at the old wall.
    std::vector<Vector> stops = box.stops();
    stops[axis].insert(clock->way > 0 ? stops[axis].end() : stops[axis].begin(),
                       clock->wall + (room - 1) * clock->way);
    move_to(problem, std::make_shared<Cuboid>(stops));
    const Process given = std::exchange(problem.process, {});
    problem.process.killing = given.killing;
    problem.process.set_diffusion(continued(given.diffusion(), *clock, n, true), *problem.manifold);
    problem.process.set_drift(continued(given.drift(), *clock, n, false), *problem.manifold);
    problem.form = problem.form.with_rows(continued(problem.form.rows(), *clock, n, false));
  }
  return problem;
}

}  // namespace sigfem
