#include "problems/series/motion.h"

#include <fmt/format.h>

#include "adaptivity/field_errors.h"
#include "adaptivity/refinement.h"
#include "problems/plan.h"
#include "problems/series/series_method.h"

namespace sigfem {
namespace {

/// No estimate compares fields that have a pass of their own, so their series may be shorter.
constexpr double time_share_of_fields = 0.5;

/// Whether to keep the fields of a pass that may not be the last. Where words are split, the fields
/// are most of the cost, and are better solved for once the mesh is settled.
bool fields_come_cheaply(const Problem& problem, const Context& context, const Mesh& mesh,
                         const Effort& effort) {
  const auto seconds = [&](bool with_fields) {
    return choose_layout({problem, size_of(mesh), effort, with_fields}, context.options,
                         context.world.size())
        .seconds;
  };
  constexpr double worth_the_risk = 1.5;
  return seconds(true) < worth_the_risk * seconds(false);
}

std::vector<Fields> solve_for_fields(Problem problem, Context context, const Candidate& candidate,
                                     const Effort& effort) {
  const Stopwatch watch;
  problem.depth = choose_layout({problem, size_of(*candidate.mesh), effort, true}, context.options,
                                context.world.size())
                      .field_depth;
  context.options.field_depth = problem.depth;
  Approximation pass = SeriesMethod(problem, context)(candidate, true);
  context.observer.note(
      fmt::format("  fields to level {}, {:.1f} s", problem.depth, watch.seconds()));
  return std::move(pass.fields);
}

/// Solves for rising times that share a series.
Solution solve_window(const Problem& problem, Context context) {
  const Plan plan = plan_motion(problem, context);
  SeriesMethod series(problem, plan.context);
  std::optional<Candidate> last;
  bool has_fields = false;
  const auto solve_on = [&](const Candidate& candidate) {
    if (!context.options.wants_fields() || candidate.role != Candidate::Role::result)
      return series(candidate, false);
    const bool with_fields =
        plan.meshes->is_fixed() ||
        fields_come_cheaply(problem, context, *candidate.mesh, series.effort());
    if (last) last->discretisation.reset();
    Approximation pass = series(candidate, with_fields);
    last = candidate;
    has_fields = with_fields;
    return pass;
  };
  Solution solution = refine_to_tolerance(problem, *plan.meshes,
                                          {[&] { return series.effort(); }, solve_on}, context);
  if (!last) return solution;
  if (!has_fields) {
    context.options.time_share = time_share_of_fields;
    solution.fields = solve_for_fields(problem, context, *last, series.effort());
  }
  add_error_fields(problem, context, *last, SeriesMethod::allowance(problem, context.options),
                   solution);
  return solution;
}

const char* objection_to_motion(const Problem& problem) {
  if (problem.end_point) return "motion has no end point";
  return problem.stopped && !problem.payoff.empty()
             ? "motion with a payoff needs a boundary that reflects"
             : nullptr;
}

std::vector<Forecast> forecast_motion(const Problem& problem, const Context& context) {
  std::vector<Forecast> all;
  for (const std::vector<int>& window : SeriesMethod::windows(problem, context.options)) {
    const Problem part = problem.at_times(window);
    const Effort effort = SeriesMethod(part, context).effort();
    all.push_back(foresee("series", part, plan_motion(part, context), [&](int) { return effort; }));
  }
  return all;
}

}  // namespace

const Method motion_method{objection_to_motion, solve_motion, forecast_motion};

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
