#include "evolution/motion.h"

#include <algorithm>
#include <cmath>

#include "evolution/series_method.h"

namespace sigfem {
namespace {

/// Creases and boundaries leave layers of width √t, and meshes that miss them can agree with one
/// another and all be wrong. Smooth closed shapes have none.
Ladder ladder_for(const Problem& problem, const SolverOptions& options) {
  const Manifold& manifold = *problem.manifold;
  if (manifold.is_smooth() && manifold.topology().boundaries() == 0)
    return {manifold.kind(), options, problem.tolerance};
  const double spread = std::sqrt(problem.times.front());
  return {manifold.kind(), options, problem.tolerance,
          largest_root(manifold, {problem.positions(), 2 * spread}), spread};
}

/// Solves for rising times that share a series.
Solution solve_window(const Problem& problem, const Context& context) {
  const Manifold& manifold = *problem.manifold;
  const Ladder ladder = ladder_for(problem, context.options);

  // At short times the points feel only their surroundings, and the rest need not be refined.
  const Region reach{problem.positions(),
                     straying_distance(problem.times.back(), problem.depth, problem.tolerance)};
  const bool reach_is_small = !ladder.is_fixed() && reach.radius < manifold.extent().diameter / 2;

  SeriesMethod method(problem, context);
  const bool wants_fields = context.options.wants_fields();
  Solution solution = refine_to_tolerance(
      problem, ladder,
      [&](const Rung& rung) {
        const bool whole =
            !reach_is_small || is_cheap(manifold, rung) || (wants_fields && rung.refinements == 0);
        return whole ? method({rung, {}, wants_fields}) : method({rung, reach, false});
      },
      context);

  if (wants_fields && !solution.fields[0].space) {
    Rung rung{0, solution.passes[0].degree};
    while (is_cheap(manifold, {rung.refinements + 1, rung.degree})) ++rung.refinements;
    solution.fields = SeriesMethod(problem, context)({rung, {}, true}).fields;
  }
  return solution;
}

}  // namespace

double straying_distance(double time, int depth, double tolerance) {
  // The chance is about exp(−r²/2t), and such paths have large signatures.
  return std::sqrt(time * (2 * std::log(100 / tolerance) + 2 * depth));
}

Solution solve_motion(const Problem& problem, const Context& context) {
  Solution solution(problem.words(), problem.times, problem.points.size());
  for (const std::vector<int>& window : SeriesMethod::windows(problem, context.options)) {
    Solution part = solve_window(problem.at_times(window), context);
    for (std::size_t time = 0; time < window.size(); ++time) {
      for (std::size_t point = 0; point < problem.points.size(); ++point)
        solution.take(window[time], point, part, time, point);
      solution.fields[window[time]] = std::move(part.fields[time]);
    }
  }
  return solution;
}

}  // namespace sigfem
