#include "methods/mesh/motion.h"

#include <fmt/format.h>

#include "adaptivity/field_errors.h"
#include "adaptivity/refinement.h"
#include "methods/mesh/plan.h"
#include "methods/pass.h"
#include "methods/series_choice.h"

namespace sigfem {
namespace {

/// No estimate compares fields that have a pass of their own, so their series may be shorter.
constexpr double time_share_of_fields = 0.5;

Approximation solve_by_series(SeriesScheme& scheme, const Compiled& problem, const Context& context,
                              const Candidate& candidate, bool with_fields) {
  const Pass pass(problem, context, candidate, scheme.effort(), with_fields);
  return pass.finish(scheme.solve(pass.system(problem.pde), pass.schedule(), "series"), "series");
}

/// Whether to keep the fields of a pass that may not be the last. Where words are split, the fields
/// are most of the cost, and may be better solved for once the mesh is settled.
bool fields_come_cheaply(const Compiled& problem, const Context& context, const Mesh& mesh,
                         const WorkEstimate& effort, bool is_first_result) {
  const auto seconds = [&](bool with_fields) {
    return choose_layout(problem.workload(size_of(mesh), effort, with_fields), context.options,
                         context.world.size())
        .seconds;
  };
  // A later result is aimed by the estimate of the one before, and so seldom misses.
  const double chance_of_a_miss = is_first_result ? 0.5 : 0.15;
  return problem.pde.blocks || chance_of_a_miss * seconds(true) < seconds(false);
}

std::vector<Fields> solve_for_fields(Problem problem, Context context, const Candidate& candidate,
                                     const WorkEstimate& effort) {
  const Stopwatch watch;
  problem.depth = choose_layout(Compiled(problem).workload(size_of(*candidate.mesh), effort, true),
                                context.options, context.world.size())
                      .field_depth;
  context.options.field_depth = problem.depth;
  const Compiled compiled(problem);
  SeriesScheme scheme = series_for(problem, compiled, context.options);
  std::vector<Fields> fields = solve_by_series(scheme, compiled, context, candidate, true).fields;
  context.observer.note(
      fmt::format("  fields to level {}, {:.1f} s", problem.depth, watch.seconds()));
  return fields;
}

/// Solves for rising times that share a series.
Solution solve_window(const Problem& problem, Context context, FrozenMotion* frozen) {
  const Plan plan = plan_motion(problem, context);
  SeriesByRole schemes(problem, plan.problem, context.options);
  SeriesScheme& series = schemes.of(Candidate::Role::result);
  std::optional<Candidate> last;
  bool has_fields = false;
  std::shared_ptr<const Mesh> last_mesh;
  const auto solve_on = [&](const Candidate& candidate) {
    if (candidate.role == Candidate::Role::result) last_mesh = candidate.mesh;
    if (!context.options.wants_fields() || candidate.role != Candidate::Role::result)
      return solve_by_series(schemes.of(candidate.role), plan.problem, context, candidate, false);
    const bool with_fields =
        plan.meshes->is_fixed() ||
        fields_come_cheaply(plan.problem, context, *candidate.mesh, series.effort(), !last);
    if (last) last->discretisation.reset();
    Approximation pass = solve_by_series(series, plan.problem, context, candidate, with_fields);
    last = candidate;
    has_fields = with_fields;
    return pass;
  };
  Solution solution = refine_to_tolerance(plan.problem.goal, *plan.meshes,
                                          {[&] { return series.effort(); }, solve_on}, context);
  if (frozen != nullptr) frozen->windows.push_back({{}, last_mesh, plan.problem, series});
  if (!last) return solution;
  if (!has_fields) {
    context.options.time_share = time_share_of_fields;
    solution.fields = solve_for_fields(problem, context, *last, series.effort());
  }
  const double rounding =
      solution.fields[0].are_single ? SeriesScheme::share_of_rounding * problem.tolerance : 0;
  add_error_fields(plan.problem.pde, plan.problem.goal, context, *last,
                   time_allowance(problem, context.options) + rounding, solution);
  return solution;
}

const char* objection_to_motion(const Problem& problem) {
  return problem.end_point ? "motion has no end point" : nullptr;
}

std::vector<Forecast> forecast_motion(const Problem& problem, const Context& context) {
  std::vector<Forecast> all;
  for (const std::vector<int>& window : series_windows(problem, context.options)) {
    const Problem part = problem.at_times(window);
    const Plan plan = plan_motion(part, context);
    const WorkEstimate effort = series_for(part, plan.problem, context.options).effort();
    all.push_back(foresee("series", part, plan, [&](int) { return effort; }));
  }
  return all;
}

}  // namespace

const Method motion_method{
    objection_to_motion,
    [](const Problem& problem, const Context& context) { return solve_motion(problem, context); },
    forecast_motion};

Table FrozenMotion::values_for(const Equation& equation, const Context& context) const {
  std::size_t times = 0;
  for (const Window& window : windows) times += window.times.size();
  Table all(times, windows[0].problem.goal.points, windows[0].problem.goal.words.size());
  for (Window window : windows) {
    static_cast<Equation&>(window.problem.pde) = equation;
    const auto mesh = std::make_shared<Mesh>(*window.mesh);
    mesh->move_onto(*equation.manifold);
    window.scheme.freeze();
    const Table values =
        solve_by_series(window.scheme, window.problem, context, {mesh}, false).values;
    for (std::size_t i = 0; i < window.times.size(); ++i)
      std::copy(values.at(i, 0), values.at(i + 1, 0), all.at(window.times[i], 0));
  }
  return all;
}

Solution solve_motion(const Problem& problem, const Context& context, FrozenMotion* frozen) {
  Solution solution(problem.words(), problem.times, problem.points.size());
  for (const std::vector<int>& window : series_windows(problem, context.options)) {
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
