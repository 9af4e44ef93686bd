#include "methods/mesh/level_zero.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "adaptivity/mesh_sequence.h"
#include "methods/mesh/motion.h"
#include "planning/discretisation.h"

namespace sigfem {

namespace {

/// The same paths, with the weight 1 until they stop, and one letter that vanishes.
Problem survivors_of(Problem problem) {
  const int n = problem.manifold->ambient_dimension();
  problem.form = OneForm(Coefficients(std::vector<Formula>(n + 1, 0.0), n), n);
  problem.depth = 1;
  problem.development.reset();
  problem.process.killing = {};
  problem.payoff = Coefficients({1.0}, n);
  problem.pays_survivors_only = true;
  problem.payoff_size = 1;
  problem.payoff_has_one_sign = false;  // so that a chance that is all but 0 needs no digits
  return problem;
}

Context aside_from(const Context& context, Aside& aside) {
  Context inner{context.options, context.world, aside};
  inner.options.field_depth = 0;
  return inner;
}

}  // namespace

void add_survival(Solution& solution, const Problem& problem, const Context& context) {
  std::vector<int> finite;
  for (int time = 0; time < static_cast<int>(problem.times.size()); ++time)
    if (std::isfinite(problem.times[time])) finite.push_back(time);
  const auto set_all = [&](const auto& estimate_at) {
    for (std::size_t i = 0; i < finite.size(); ++i)
      for (std::size_t point = 0; point < problem.points.size(); ++point)
        solution.entry(finite[i], point).survival = estimate_at(i, point);
  };
  // Walls that were left open have a smaller effect than they could have on any level.
  const auto& walls = solution.walls;
  if (finite.empty() || (walls && (solution.open_walls > 0 || solution.passes[0].cells == 0) &&
                         std::all_of(walls->effects.begin(), walls->effects.end(),
                                     [&](double effect) { return effect <= problem.tolerance; })))
    return set_all([&](std::size_t, std::size_t) {
      return Estimate{
          1, std::accumulate(walls.value().effects.begin(), walls.value().effects.end(), 0.0)};
    });

  const Problem survivors = survivors_of(problem.at_times(finite));
  Aside aside(context.observer, false);
  Context inner = aside_from(context, aside);
  constexpr double room_over_the_words = 4;
  double largest = cheap_unknowns(problem.manifold->dimension());
  for (const PassRecord& pass : solution.passes) largest = std::max(largest, double(pass.unknowns));
  inner.options.most_unknowns =
      std::min(inner.options.most_unknowns, room_over_the_words * largest);
  const Signatures found =
      timed(context.observer, "survival", [&] { return solve(survivors, inner); }).signatures;
  const LevelSizes sizes(survivors);
  set_all([&](std::size_t time, std::size_t point) {
    const double chance = *found.values.at(time, point);
    return Estimate{
        std::clamp(chance, 0.0, 1.0),
        sizes.absolute(found.times[time], 0, std::abs(chance), *found.errors.at(time, point))};
  });
}

std::shared_ptr<const StartLaw> stationary_law(const Problem& problem, const Context& context,
                                               int atoms) {
  const Manifold& manifold = *problem.manifold;
  const Process& process = problem.process;
  if (process.is_symmetric())
    return std::make_shared<StartLaw>(
        manifold,
        [&](const std::vector<Location>& places) {
          Vector heights = process.potential() != nullptr
                               ? process.potential()->at(manifold, places)
                               : Vector(places.size());
          for (double& height : heights) height = std::exp(-2 * height);
          return heights;
        },
        atoms);

  // On the mesh that the first two levels of the coordinates ask for.
  Problem moments = problem.at_times({0});
  moments.form = OneForm(manifold.ambient_dimension());
  moments.depth = 2;
  moments.development.reset();
  moments.payoff = moments.process.killing.rate = {};
  Aside aside(context.observer, false);
  const Context inner = aside_from(context, aside);
  FrozenMotion frozen;
  solve_motion(moments, inner, &frozen);
  const std::shared_ptr<const Mesh>& mesh = frozen.windows[0].mesh;
  const Discretisation on(mesh, {moments, size_of(*mesh), {1, false}, false}, inner);
  const Vector nodal = on.stationary_density();
  return std::make_shared<StartLaw>(
      manifold,
      [&](const std::vector<Location>& places) {
        constexpr std::ptrdiff_t at_a_time = 1 << 14;
        Vector heights;
        for (auto first = places.begin(); first != places.end();) {
          const auto end = first + std::min(at_a_time, places.end() - first);
          for (const Probe& probe : on.space().probes({std::exchange(first, end), end}))
            heights.push_back(std::max(0.0, value_at(probe, nodal)));
        }
        return heights;
      },
      atoms);
}

}  // namespace sigfem
