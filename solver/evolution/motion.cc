#include "evolution/motion.h"

#include "evolution/plan.h"
#include "evolution/series_method.h"

namespace sigfem {
namespace {

/// Solves for rising times that share a series.
Solution solve_window(const Problem& problem, const Context& context) {
  const Plan plan = plan_motion(problem, context.options);
  SeriesMethod method(problem, context);
  Solution solution = refine_to_tolerance(
      problem, plan.ladder, [&](const Rung& rung) { return method(plan.request_at(rung)); },
      context);
  if (context.options.wants_fields() && !solution.fields[0].space) {
    const PassRequest request = request_for_fields(*problem.manifold, solution.passes[0].degree);
    solution.fields = SeriesMethod(problem, context)(request).fields;
  }
  return solution;
}

}  // namespace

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
