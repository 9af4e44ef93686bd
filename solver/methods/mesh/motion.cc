#include "methods/mesh/motion.h"

#include <fmt/format.h>

#include "adaptivity/cone_meshes.h"
#include "adaptivity/field_errors.h"
#include "adaptivity/refinement.h"
#include "methods/mesh/mesh_linearisation.h"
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

/// The passes for rising times that share a series, and then their fields.
class WindowOfTimes {
 public:
  WindowOfTimes(const Problem& problem, const Context& context)
      : problem_(problem),
        context_(context),
        plan_(plan_motion(problem, context)),
        schemes_(problem, plan_.problem, context.options,
                 1 / magnification_among(problem.points.size())) {}

  Solution solve() {
    const Compiled& compiled = plan_.problem;
    // The functions of a cone serve Brownian motion alone, and no change of it.
    if (!context_.options.linearises && ConeMeshes::suit(compiled.pde, context_.options))
      if (const std::optional<Survey> survey = plan_.meshes->survey(effort()))
        cones_ = ConeMeshes::if_cheaper(compiled.pde, compiled.goal, context_, *survey, effort());
    if (cones_) plan_.meshes.reset();
    Solution solution = refine_to_tolerance(
        compiled.goal, cones_ ? *cones_ : *plan_.meshes,
        {[&] { return effort(); }, [&](const Candidate& candidate) { return solve_on(candidate); }},
        context_);
    if (context_.options.wants_fields()) complete_fields(solution);
    linearise_last_pass(solution, problem_, context_.options);
    return solution;
  }

 private:
  WorkEstimate effort() { return schemes_.of(Candidate::Role::result).effort(); }

  Approximation solve_on(const Candidate& candidate) {
    const bool is_result = candidate.role == Candidate::Role::result;
    // With cones the lower degree is good enough for the fields, and the higher mostly for the
    // points.
    const bool is_for_fields = cones_ ? !is_result : is_result,
               with_fields = is_for_fields && gives_fields(*candidate.mesh);
    Context context = context_;
    if (cones_ && !with_fields) {
      context.options.field_depth = compared_levels(*candidate.mesh);
      context.options.all_norms = false;
    }
    if (is_result) last_.discretisation.reset();
    Approximation pass = solve_by_series(schemes_.of(candidate.role), plan_.problem, context,
                                         candidate, with_fields || cones_);
    if (is_for_fields) has_fields_ = with_fields || (cones_ && has_fields_);
    if (is_result) last_ = candidate;
    if (!context_.options.wants_fields()) last_.discretisation.reset();
    return pass;
  }

  /// Whether to keep the user's fields from a pass that may not be the last. Where words are split,
  /// the fields are most of the cost, and may be better solved for once the mesh is settled.
  bool gives_fields(const Mesh& mesh) {
    if (!context_.options.wants_fields()) return false;
    if (context_.options.refinements || plan_.problem.pde.blocks) return true;
    const Layout with = layout_on(mesh, true);
    if (cones_) return with.field_depth >= compared_levels(mesh) && !cones_->kept().meet_tolerance;
    // A later result is aimed by the estimate of the one before, and so seldom misses.
    const double chance_of_a_miss = last_.mesh ? 0.15 : 0.5;
    return chance_of_a_miss * with.seconds < layout_on(mesh, false).seconds;
  }

  /// Two degrees are compared by the fields of the levels that are walked in any case.
  int compared_levels(const Mesh& mesh) {
    const int walked = layout_on(mesh, false).walked_depth;
    return std::min(problem_.depth, std::max(ConeMeshes::fewest_levels,
                                             std::min(walked, layout_on(mesh, true).field_depth)));
  }

  Layout layout_on(const Mesh& mesh, bool with_fields) {
    return choose_layout(plan_.problem.workload(size_of(mesh), effort(), with_fields),
                         context_.options, context_.world.size());
  }

  std::vector<Fields> solve_for_fields() {
    const Stopwatch watch;
    Problem problem = problem_;
    Context context = context_;
    context.options.field_depth = problem.depth = layout_on(*last_.mesh, true).field_depth;
    const Compiled compiled(problem);
    SeriesScheme scheme = series_for(problem, compiled, context.options);
    std::vector<Fields> fields = solve_by_series(scheme, compiled, context, last_, true).fields;
    context.observer.note(
        fmt::format("  fields to level {}, {:.1f} s", problem.depth, watch.seconds()));
    return fields;
  }

  void complete_fields(Solution& solution) {
    if (cones_) {
      solution.fields = std::move(cones_->kept().fields);
      last_ = cones_->kept().candidate;
    }
    // The best pass need not be the last.
    if (!has_fields_ || (!cones_ && solution.passes[0].cells != last_.mesh->size())) {
      context_.options.time_share = time_share_of_fields;
      solution.fields = solve_for_fields();
    }
    drop_cones(solution.fields);
    const double rounding =
        solution.fields[0].are_single ? SeriesScheme::share_of_rounding * problem_.tolerance : 0;
    add_error_fields(plan_.problem.pde, plan_.problem.goal, context_, last_,
                     time_allowance(problem_, context_.options) + rounding, solution);
  }

  const Problem& problem_;
  Context context_;
  Plan plan_;
  SeriesByRole schemes_;
  /// If they have taken the place of the plan's meshes.
  std::unique_ptr<ConeMeshes> cones_;
  /// The last that gave a result, and whether that had the user's fields.
  Candidate last_;
  bool has_fields_ = false;
};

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

const Method motion_method{objection_to_motion, solve_motion, forecast_motion};

Solution solve_motion(const Problem& problem, const Context& context) {
  Solution solution(problem.words(), problem.times, problem.points.size());
  for (const std::vector<int>& window : series_windows(problem, context.options)) {
    const Problem at_times = problem.at_times(window);
    Solution part = WindowOfTimes(at_times, context).solve();
    for (std::size_t time = 0; time < window.size(); ++time) {
      for (std::size_t point = 0; point < problem.points.size(); ++point)
        solution.take(window[time], point, part, time, point);
      solution.fields[window[time]] = std::move(part.fields[time]);
    }
  }
  return solution;
}

}  // namespace sigfem
