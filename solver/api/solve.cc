#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "api/derivatives.h"
#include "api/field_arrays.h"
#include "api/summaries.h"
#include "io/results/paraview.h"
#include "methods/mesh/heat_kernel_signature.h"
#include "methods/method.h"

namespace sigfem {

namespace {

/// Beyond so many times, the default fields are those of a few.
constexpr std::size_t most_times_with_fields = 100, times_kept = 10;

/// Evenly spread by rank, with the first and the last.
std::vector<int> some_times(const Vector& times) {
  std::vector<int> order(times.size()), kept;
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](int a, int b) { return times[a] < times[b]; });
  for (std::size_t k = 0; k < times_kept; ++k)
    kept.push_back(order[k * (order.size() - 1) / (times_kept - 1)]);
  return kept;
}

Solution solve_with_some_fields(const Problem& problem, const Context& context) {
  Context bare = context;
  bare.options.field_depth = 0;
  Solution solution = solve_in_full(problem, bare);
  const std::vector<int> kept = some_times(problem.times);
  const Problem part = problem.at_times(kept);
  context.observer.note(
      fmt::format("Fields are kept at {} of the {} times; set Output/Field depth for all: {:.4g}",
                  kept.size(), problem.times.size(), fmt::join(part.times, ", ")));
  Aside aside(context.observer);
  Solution with_fields = solve(part, {context.options, context.world, aside, context.workspace});
  for (std::size_t k = 0; k < kept.size(); ++k)
    solution.fields[kept[k]] = std::move(with_fields.fields[k]);
  solution.manifold = with_fields.manifold;
  return solution;
}

/// The methods give each error against the norm at its own point.
void measure_against_field(Solution& solution, const Problem& problem) {
  solution.signatures.errors = errors_against_field(solution.signatures, level_sizes(problem));
  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (std::size_t point = 0; point < problem.point_count(); ++point)
      solution.entry(time, point).reliable = solution.worst_error(time, point) <= problem.tolerance;
}

void tell_of_survival(const Solution& solution, Observer& observer) {
  constexpr std::size_t most_listed = 10;
  const Signatures& signatures = solution.signatures;
  for (std::size_t time = 0;
       time < signatures.times.size() && solution.entries.size() <= most_listed; ++time)
    for (std::size_t point = 0;
         point < signatures.points() && std::isfinite(signatures.times[time]); ++point) {
      const auto [chance, error] = solution.entry(time, point).survival;
      observer.note(fmt::format("Survival at time {:g}, point {}: {:.10g} +- {:.1e}",
                                signatures.times[time], point, chance, error));
    }
}

}  // namespace

void take_solution(Outcome& outcome, const Case& study, Solution solution, Observer& observer) {
  outcome.estimates = describe_solution(outcome.report, study.problem, study.solver, solution);
  observer.note("Estimated error by level:" +
                describe_levels(solution.signatures.errors_by_level(), study.problem));
  if (study.solver.refinements && study.problem.manifold)
    observer.note("  The mesh is fixed: the tolerance governs the time integration alone.");
  constexpr int most_listed = 10;
  if (study.solver.refinements && study.problem.manifold &&
      study.problem.points.size() > most_listed)
    observer.warn(
        "the mesh is fixed, so the errors leave out the mesh's, which at some of these points may "
        "be large; leave out Refinements to have it estimated");
  if (outcome.report.contains("finest_feature"))
    observer.note(fmt::format("  A feature of a coefficient is seen if it is {:.1g} wide, or more.",
                              outcome.report["finest_feature"].get<double>()));
  if (outcome.report.contains("projection"))
    observer.note("Fields are drawn in " + outcome.report["projection"].get<std::string>());

  const Signatures& signatures = solution.signatures;
  int unreliable = 0;
  for (std::size_t time = 0; time < signatures.times.size(); ++time)
    for (std::size_t point = 0; point < signatures.points(); ++point) {
      if (solution.entry(time, point).reliable || ++unreliable > most_listed) continue;
      const double error = solution.worst_error(time, point);
      observer.warn(fmt::format(
          "time {:g}, point {}: unreliable, the tolerance {:g} is not reached (estimated error {})",
          signatures.times[time], point, study.problem.tolerance,
          std::isfinite(error) ? fmt::format("{:.1e}", error) : "unknown"));
    }
  if (unreliable > most_listed)
    observer.warn(
        fmt::format("{} more are unreliable; report.json lists them", unreliable - most_listed));
  for (const PassRecord& pass : solution.passes)
    if (pass.error_place)
      observer.warn(fmt::format("half of the mesh's error arises within {:.2g} of {}",
                                pass.error_place->radius, describe(pass.error_place->centre)));
  if (const auto tolerance = solution.attainable_tolerance(); tolerance && unreliable > 0)
    observer.warn(fmt::format("these values would meet Tolerance = {:g}", *tolerance));

  // The mesh leaves errors of about the tolerance, unless it is fixed.
  constexpr double spare_digits = 1e-4;
  outcome.converged = solution.converged();
  outcome.field_precision = study.solver.refinements ? 0 : spare_digits * study.problem.tolerance;
  outcome.field_times = signatures.times;
  outcome.fields = std::move(solution.fields);
  for (Fields& fields : outcome.fields)
    if (fields.exist()) name_arrays(fields, study.problem);
  outcome.manifold = solution.manifold;
  outcome.signatures = std::move(solution.signatures);
}

std::string describe_levels(const Vector& errors, const Problem& problem) {
  std::string text;
  for (std::size_t level = problem.has_weights() ? 0 : 1; level < errors.size(); ++level)
    text += std::isfinite(errors[level]) ? fmt::format(" {:.1e}", errors[level]) : " unknown";
  return text;
}

Outcome solve_case(const Case& study, const Context& context) {
  if (study.description.kind == Task::curvature) return solve_curvature(study, context);
  if (study.description.kind == Task::distance) return solve_distance(study, context);
  const bool thins_fields = (study.problem.manifold || study.problem.is_on_points()) &&
                            !context.options.field_depth &&
                            study.problem.times.size() > most_times_with_fields;
  Solution solution =
      (thins_fields ? solve_with_some_fields : solve_in_full)(study.problem, context);
  if (study.problem.is_tolerance_of_field) measure_against_field(solution, study.problem);
  if (study.problem.wants_heat_kernel_signature)
    timed(context.observer, "heat kernel signature",
          [&] { add_heat_kernel_signature(solution, study.problem, context); });
  context.observer.timings.try_emplace("walls");  // every report has this timing
  if (study.problem.may_stop() && study.description.kind == Task::motion)
    tell_of_survival(solution, context.observer);
  Outcome outcome = begin_outcome(study, "solve", context);
  for (std::size_t time = 0; time < solution.fields.size() && thins_fields; ++time)
    if (solution.fields[time].exist()) outcome.report["field_times"].push_back(time);
  add_derivatives(outcome, study, solution, context);
  const std::optional<WallChance> walls = solution.walls;
  take_solution(outcome, study, std::move(solution), context.observer);
  tell_of_walls(outcome, study, walls, context.observer);
  return outcome;
}

}  // namespace sigfem
