#include "methods/mesh/motion.h"

#include <fmt/format.h>

#include "adaptivity/field_errors.h"
#include "adaptivity/refinement.h"
#include "methods/mesh/plan.h"
#include "methods/pass.h"
#include "methods/series/series_method.h"

namespace sigfem {
namespace {

/// No estimate compares fields that have a pass of their own, so their series may be shorter.
constexpr double time_share_of_fields = 0.5;

/// Whether to keep the fields of a pass that may not be the last. Where words are split, the fields
/// are most of the cost, and may be better solved for once the mesh is settled.
bool fields_come_cheaply(const Problem& problem, const Context& context, const Mesh& mesh,
                         const WorkEstimate& effort, bool is_first_result) {
  const auto seconds = [&](bool with_fields) {
    return choose_layout({problem, size_of(mesh), effort, with_fields}, context.options,
                         context.world.size())
        .seconds;
  };
  // A later result is aimed by the estimate of the one before, and so seldom misses.
  const double chance_of_a_miss = is_first_result ? 0.5 : 0.15;
  return problem.development || chance_of_a_miss * seconds(true) < seconds(false);
}

std::vector<Fields> solve_for_fields(Problem problem, Context context, const Candidate& candidate,
                                     const WorkEstimate& effort) {
  const Stopwatch watch;
  problem.depth = choose_layout({problem, size_of(*candidate.mesh), effort, true}, context.options,
                                context.world.size())
                      .field_depth;
  context.options.field_depth = problem.depth;
  std::vector<Fields> fields = SeriesMethod(problem, context)(candidate, true).fields;
  context.observer.note(
      fmt::format("  fields to level {}, {:.1f} s", problem.depth, watch.seconds()));
  return fields;
}

/// Solves for rising times that share a series.
Solution solve_window(const Problem& problem, Context context, FrozenMotion* frozen) {
  const Plan plan = plan_motion(problem, context);
  SeriesMethod series(problem, plan.context);
  std::optional<Candidate> last;
  bool has_fields = false;
  std::shared_ptr<const Mesh> last_mesh;
  const auto solve_on = [&](const Candidate& candidate) {
    if (candidate.role == Candidate::Role::result) last_mesh = candidate.mesh;
    if (!context.options.wants_fields() || candidate.role != Candidate::Role::result)
      return series(candidate, false);
    const bool with_fields =
        plan.meshes->is_fixed() ||
        fields_come_cheaply(problem, context, *candidate.mesh, series.effort(), !last);
    if (last) last->discretisation.reset();
    Approximation pass = series(candidate, with_fields);
    last = candidate;
    has_fields = with_fields;
    return pass;
  };
  Solution solution = refine_to_tolerance(problem, *plan.meshes,
                                          {[&] { return series.effort(); }, solve_on}, context);
  if (frozen != nullptr) frozen->windows.push_back({{}, last_mesh, series.series()});
  if (!last) return solution;
  if (!has_fields) {
    context.options.time_share = time_share_of_fields;
    solution.fields = solve_for_fields(problem, context, *last, series.effort());
  }
  const double rounding =
      solution.fields[0].are_single ? SeriesMethod::share_of_rounding * problem.tolerance : 0;
  add_error_fields(problem, context, *last,
                   SeriesMethod::allowance(problem, context.options) + rounding, solution);
  return solution;
}

const char* objection_to_motion(const Problem& problem) {
  return problem.end_point ? "motion has no end point" : nullptr;
}

std::vector<Forecast> forecast_motion(const Problem& problem, const Context& context) {
  std::vector<Forecast> all;
  for (const std::vector<int>& window : SeriesMethod::windows(problem, context.options)) {
    const Problem part = problem.at_times(window);
    const WorkEstimate effort = SeriesMethod(part, context).effort();
    all.push_back(foresee("series", part, plan_motion(part, context), [&](int) { return effort; }));
  }
  return all;
}

}  // namespace

const Method motion_method{
    objection_to_motion,
    [](const Problem& problem, const Context& context) { return solve_motion(problem, context); },
    forecast_motion};

Table FrozenMotion::values_for(const Problem& problem, const Context& context) const {
  Table all(problem.times.size(), problem.points.size(), problem.words().size());
  for (const auto& [times, frozen_mesh, series] : windows) {
    const Problem part = problem.at_times(times);
    const auto mesh = std::make_shared<Mesh>(*frozen_mesh);
    mesh->move_onto(*problem.manifold);
    const Pass pass(part, context, {mesh}, {series.terms(), false, series.contour().size}, false);
    const auto solver = pass.factorise(series.shift(), 0);
    const Table values = pass.walk("series",
                                   std::vector(series.terms(), Step{&pass.operators(), solver.get(),
                                                                    series.history()}),
                                   series.unit(), series.weights(), series.contour())
                             .approximation.values;
    for (std::size_t i = 0; i < times.size(); ++i)
      std::copy(values.at(i, 0), values.at(i + 1, 0), all.at(times[i], 0));
  }
  return all;
}

Solution solve_motion(const Problem& problem, const Context& context, FrozenMotion* frozen) {
  Solution solution(problem.words(), problem.times, problem.points.size());
  for (const std::vector<int>& window : SeriesMethod::windows(problem, context.options)) {
    Solution part = solve_window(problem.at_times(window), context, frozen);
    if (frozen != nullptr) frozen->windows.back().times = window;
    for (std::size_t time = 0; time < window.size(); ++time) {
      for (std::size_t point = 0; point < problem.points.size(); ++point)
        solution.take(window[time], point, part, time, point);
      solution.fields[window[time]] = std::move(part.fields[time]);
    }
  }
  return solution;
}

}  // namespace sigfem
