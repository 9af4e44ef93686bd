#include "methods/mesh/survival.h"

#include <algorithm>
#include <cmath>

#include "methods/mesh/motion.h"
#include "scales/process_scales.h"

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
  // The effect of the walls bounds the chance to reach them. On an interval it costs nothing to
  // solve for that.
  const double effect = solution.walls ? sum_of(solution.walls->effects) : infinity;
  if (finite.empty() || (effect <= problem.tolerance &&
                         (problem.manifold->dimension() > 1 || solution.passes[0].cells == 0)))
    return set_all([&](std::size_t, std::size_t) { return Estimate{1, effect}; });

  const Problem survivors = survivors_of(problem.at_times(finite));
  Aside aside(context.observer, false);
  Context inner = context.aside(aside);
  constexpr double room_over_the_words = 4;
  double largest = cheap_unknowns(problem.manifold->dimension());
  for (const PassRecord& pass : solution.passes) largest = std::max(largest, double(pass.unknowns));
  inner.options.most_unknowns =
      std::min(inner.options.most_unknowns, room_over_the_words * largest);
  const Signatures found =
      timed(context.observer, "survival", [&] { return solve(survivors, inner); }).signatures;
  const LevelSizes sizes = level_sizes(survivors);
  set_all([&](std::size_t time, std::size_t point) {
    const double chance = *found.values.at(time, point);
    return Estimate{
        std::clamp(chance, 0.0, 1.0),
        sizes.absolute(found.times[time], 0, std::abs(chance), *found.errors.at(time, point))};
  });
}

const Method stopped_motion_method{[](const Problem& problem) {
                                     return problem.may_stop() && !problem.end_point &&
                                                    !problem.development
                                                ? nullptr
                                                : "these are no paths that stop";
                                   },
                                   [](const Problem& problem, const Context& context) {
                                     Solution solution = solve(problem, context);
                                     add_survival(solution, problem, context);
                                     return solution;
                                   },
                                   nullptr};

}  // namespace sigfem
