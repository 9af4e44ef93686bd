#include "methods/bridge/weighted_bridges.h"

#include <cmath>

#include "methods/bridge/bridge_linearisation.h"

namespace sigfem {
namespace {

/// The bridges that survive are weighted by their share: the killed heat kernel over the plain one.
/// Each is solved to a share of the tolerance.
Solution solve_weighted_bridge(const Problem& problem, Context context, double share_of_each,
                               SolveSurvivors solve_survivors) {
  context.options.field_depth = 0;
  context.workspace = nullptr;
  Problem killed = problem;
  killed.payoff = {};
  killed.payoff_size = 1;
  killed.payoff_has_one_sign = true;
  killed.tolerance *= problem.process.has_killing() ? share_of_each : 1;
  Solution solution = solve_survivors(killed, context);
  const Solution survivors = solution;
  Vector shares;
  Problem plain = killed;
  plain.process.killing = {};
  plain.depth = 1;
  Aside aside(context.observer);
  const Solution kernels =
      problem.process.has_killing() ? solve_survivors(plain, context.aside(aside)) : solution;
  const double paid = problem.payoff.empty() ? 1 : *problem.payoff.at(problem.located_end())[0];
  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (std::size_t point = 0; point < problem.point_count(); ++point) {
      Solution::Entry& entry = solution.entry(time, point);
      const Estimate all = kernels.entry(time, point).log_density,
                     left = std::exchange(entry.log_density, all);
      const double share = std::exp(left.value - all.value);
      const double error = !problem.process.has_killing() ? 0
                           : std::isfinite(share)         ? std::expm1(left.error + all.error)
                                                          : infinity;
      shares.push_back(std::isfinite(share) ? share : 1);
      for (Table* table : {&solution.signatures.values, &solution.other_values})
        for (std::size_t word = 0; word < table->width(); ++word)
          table->at(time, point)[word] *= paid * shares.back();
      for (int level = 0; level <= problem.depth; ++level)
        solution.signatures.errors.at(time, point)[level] += error;
      entry.reliable = solution.worst_error(time, point) <= problem.tolerance;
    }
  linearise_bridges(solution, survivors, problem, shares, solve_survivors);
  return solution;
}

}  // namespace

Solution solve_with_weights(const Problem& problem, const Context& context,
                            SolveSurvivors solve_survivors) {
  if (!problem.has_weights()) {
    Solution solution = solve_survivors(problem, context);
    linearise_bridges(solution, solution, problem, Vector(solution.entries.size(), 1),
                      solve_survivors);
    return solution;
  }
  if (context.options.wants_fields()) context.observer.note("A bridge with a weight has no fields");
  // A logarithm errs by a few times the levels as a rule, and a miss shows by how much more.
  constexpr double usual_share = 0.2;
  Solution first = solve_weighted_bridge(problem, context, usual_share, solve_survivors);
  const std::optional<double> reached = first.attainable_tolerance();
  if (first.converged() || !reached || !problem.process.has_killing()) return first;
  Solution second = solve_weighted_bridge(
      problem, context, square(usual_share) * problem.tolerance / *reached, solve_survivors);
  return second.attainable_tolerance().value_or(infinity) < *reached ? second : first;
}

}  // namespace sigfem
