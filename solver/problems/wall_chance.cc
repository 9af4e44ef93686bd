#include "problems/wall_chance.h"

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "problems/motion.h"

namespace sigfem {
namespace {

/// The chance is the slope of E[(t − τ)₊], taken between times that differ from t by this share.
constexpr double half_step = 0.02;
/// The chance is found to the tolerance, within these bounds and on at most so many unknowns.
constexpr double finest = 1e-6, coarsest = 1e-3, most_unknowns = 5e4;

}  // namespace

std::optional<int> WallChance::point_above(double tolerance) const {
  const Vector least = difference(chances, errors);
  const auto worst = std::max_element(least.begin(), least.end());
  return *worst > tolerance ? std::optional(int(worst - least.begin())) : std::nullopt;
}

std::optional<WallChance> wall_chance(const Problem& problem, const Context& context) {
  double time = 0;
  for (const double one : problem.times)
    if (std::isfinite(one)) time = std::max(time, one);
  if (as_cuboid(*problem.manifold) == nullptr || time == 0) return std::nullopt;
  const std::size_t points = problem.points.size();
  WallChance result{time, Vector(points), Vector(points)};
  if (problem.process.hardest_contact(*problem.manifold, 0) != Contact::head_on) return result;

  // With dt for the only letter, level 1 of the stopped motion is E[min(t, τ)].
  Problem exits = problem;
  exits.form = OneForm::time_alone(problem.manifold->ambient_dimension());
  exits.depth = 1;
  exits.times = {time * (1 - half_step), time * (1 + half_step)};
  exits.stopped = true;
  exits.stopping_contact = Contact::head_on;
  exits.tolerance = std::clamp(problem.tolerance, finest, coarsest);
  if (problem.end_point) exits.points.push_back(*problem.end_point);
  exits.end_point.reset();

  Observer silent;
  SolverOptions options;
  options.field_depth = 0;
  options.time_share = half_step;
  options.memory = context.options.memory;
  options.most_unknowns = most_unknowns;
  const Solution solution = timed(context.observer, "wall chance", [&] {
    return solve_motion(exits, {options, context.world, silent});
  });

  for (std::size_t point = 0; point < exits.points.size(); ++point) {
    const auto chance_in = [&](const Table& values) {
      return 1 - (values.at(1, point)[1] - values.at(0, point)[1]) / (2 * half_step * time);
    };
    const double chance = std::clamp(chance_in(solution.signatures.values), 0.0, 1.0);
    // The slope is a mean over the step, of a function that grows like exp(−c/t).
    const double rarity = 1 - std::log(std::max(chance, finest));
    const double error =
        std::min(1.0, 2 * std::abs(chance - chance_in(solution.other_values)) +
                          solution.worst_error(1, point) + chance * square(half_step * rarity) / 3);
    for (std::size_t to = point < points ? point : 0; to < std::min(point + 1, points); ++to) {
      result.chances[to] = std::max(result.chances[to], chance);
      result.errors[to] = std::max(result.errors[to], error);
    }
  }
  return result;
}

}  // namespace sigfem
