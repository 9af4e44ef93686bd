#include <fmt/format.h>

#include <cmath>

#include "cli/solve.h"
#include "io/results/geometry_file.h"
#include "io/results/paraview.h"
#include "io/results/signature_files.h"
#include "sampling/comparison.h"

namespace sigfem {
namespace {

std::string with_error(double value, double error) {
  return fmt::format("{:.7g} +- {:.1e}", value, error);
}

constexpr std::size_t most_listed = 10;

Verdict print_expansions(const ExpansionCheck& check, Console& console) {
  Verdict verdict = Verdict::agree;
  for (const Remainders& level : check.levels) {
    console.note(fmt::format("  {:<16} {:>12} {:>14} {:>10} {:>12}", level.name, "|PDE|",
                             "|expansion|", "remainder", "solver error"));
    for (std::size_t i = 0; i < check.times.size(); ++i)
      console.note(fmt::format("    t = {:<10.4g} {:>12.6e} {:>14.6e} {:>10.2e} {:>12.1e}",
                               check.times[i], level.computed[i], level.expanded[i],
                               level.remainders[i], level.errors[i]));
    console.note(
        level.observed_order
            ? fmt::format("    observed order {:.2f}, expected {}: {}", *level.observed_order,
                          level.expected_order, level.holds() ? "ok" : "FAILS")
        : level.holds()
            ? "    the remainder is within the solver's error, and far below the last term: ok"
            : "    the solver's error hides the last term: inconclusive");
    if (!level.holds())
      verdict = std::max(verdict, level.fails() ? Verdict::differ : Verdict::inconclusive);
  }
  if (const auto& trace = check.tangential_trace) {
    console.note(
        fmt::format("  8640 Xi^T, mean of the diagonal: {:.6g} from the PDE, {:.6g} from the "
                    "formula, {:.6g} as the paper prints it",
                    trace->computed, trace->formula, trace->printed));
    if (!trace->confirms) verdict = std::max(verdict, Verdict::inconclusive);
  }
  return verdict;
}

}  // namespace

void print_geometry(const std::vector<PointGeometry>& points, Console& console) {
  constexpr const char* row = "{:>5}  {:>9}  {:<24} {:<12} {:<24} {:<12} {}";
  console.note(fmt::format(row, "point", "dimension", "scalar curvature", "exact", "|H|", "exact",
                           "scale sqrt(t)"));
  for (std::size_t i = 0; i < std::min(points.size(), most_listed); ++i) {
    const PointGeometry& point = points[i];
    const Curvature& found = point.curvature;
    const Curvature exact = point.exact ? point.exact->curvature() : Curvature();
    console.note(fmt::format(
        row, i, found.dimension, with_error(found.scalar_curvature, point.errors.scalar_curvature),
        point.exact ? fmt::format("{:.7g}", exact.scalar_curvature) : "-",
        with_error(found.mean_curvature_norm, point.errors.mean_curvature_norm),
        point.exact ? fmt::format("{:.7g}", exact.mean_curvature_norm) : "-",
        fmt::format("{:.3g} to {:.3g}", std::sqrt(point.lifetimes.front()),
                    std::sqrt(point.lifetimes.back()))));
    if (const auto principal = point.principal())
      console.note(fmt::format("       principal curvatures {:.7g} +- {:.1e}",
                               fmt::join(principal->curvatures, ", "),
                               point.shape->second_form_error));
  }
  if (points.size() > most_listed)
    console.note(fmt::format("  and {} more in geometry.json", points.size() - most_listed));
  std::size_t flagged = 0;
  for (std::size_t i = 0; i < points.size(); ++i)
    if (!points[i].reliable() && ++flagged <= most_listed)
      console.warn(fmt::format("point {}: unreliable; {}", i, points[i].flag));
  if (flagged > most_listed)
    console.warn(fmt::format("{} of the {} points are unreliable; geometry.json says why", flagged,
                             points.size()));
}

ExitCode solve_curvature(CaseRun& run) {
  Case& study = run.study;
  const Problem& problem = study.problem;
  CurvatureStudy found;
  run.solving(
      [&](const Context& context) { found = study_curvature(problem, study.scale, context); });
  describe_solution(run.report, study, found.loops);
  if (!problem.manifold->is_smooth())
    run.report["error_covers"] = "time integration only, since the mesh is fixed";
  print_geometry(found.points, run.console);

  Json points;
  for (std::size_t i = 0; i < found.points.size() && run.world.is_root(); ++i) {
    const PointGeometry& point = found.points[i];
    points.push_back(describe_curvature(point));
    for (std::size_t time = 0; time < point.lifetimes.size(); ++time)
      run.report["values"][time * found.points.size() + i].update(
          {{"time", point.lifetimes[time]}, {"reliable", point.reliable()}});
  }
  run.report["converged"] = found.converged();
  run.report.erase("attainable_tolerance");
  run.publish([&] {
    if (!run.world.is_root()) return;
    if (found.shares_lifetimes) write_signatures(run.folder(), found.loops.signatures);
    if (study.at_all_vertices && study.solver.wants_fields())
      write_fields(run.folder(), {0}, {curvature_fields(problem, found)}, 0, Communicator());
    write_points(run.folder(), "geometry.json", problem, std::move(points));
  });
  return found.converged() ? done : not_met;
}

ExitCode solve_distance(CaseRun& run) {
  DistanceStudy study;
  run.solving(
      [&](const Context& context) { study = recover_distances(run.study.problem, context); });
  summarise(run, study.bridges);

  Json points;
  const bool converged = study.converged();
  for (std::size_t point = 0; point < study.estimates.size(); ++point) {
    const DistanceEstimate& estimate = study.estimates[point];
    run.console.note(
        fmt::format("Point {}: distance {}; from ordinary lifetimes {}; Varadhan's {:.7g}", point,
                    with_error(estimate.distance.value, estimate.distance.error),
                    with_error(estimate.extrapolated.value, estimate.extrapolated.error),
                    estimate.varadhan.value));
    if (study.estimates.size() <= 4)
      for (std::size_t n = 0; n < estimate.roots.size(); ++n)
        run.console.note(fmt::format("  level {:>2}: root {:<10.7g} ratio {:.7g}", n + 1,
                                     estimate.roots[n], estimate.ratios[n]));
    if (!estimate.settled)
      run.console.warn(
          fmt::format("point {}: the estimates do not settle, and the distance is only known to "
                      "lie between the "
                      "chord, {:.5g}, and {:.5g}; raise Depth, or keep further from the cut locus",
                      point, estimate.lower_bound, estimate.upper_bound));
    points.push_back(describe_distance(estimate));
  }
  run.report["converged"] = converged;
  run.publish([&] {
    write_solution(run, study.bridges);
    if (run.world.is_root()) write_points(run.folder(), "geometry.json", run.study.problem, points);
  });
  return converged ? done : not_met;
}

ExitCode expand_command(const Arguments& arguments, const Communicator& world, Console& console) {
  CaseRun run(arguments, world, console);
  Problem& problem = run.study.problem;
  const Parameters& parameters = run.study.parameters;
  if (!problem.manifold->is_smooth())
    refuse("{}: the expansions need the exact geometry; choose a built-in or parametric shape",
           parameters.place_of("Manifold/Shape"));
  if (run.study.task != Task::curvature)
    problem.times.clear();  // those of other problems are not small
  check_fit_for_expansions(run.study);
  run.open_folder("-expansion");

  std::vector<ExpansionCheck> checks;
  run.solving([&](const Context& context) {
    for (int point = 0; point < static_cast<int>(problem.points.size()); ++point)
      checks.push_back(check_expansions(problem, point, context));
  });
  Json points;
  Verdict verdict = Verdict::agree;
  for (std::size_t point = 0; point < checks.size(); ++point) {
    console.note(fmt::format("Point {}, {}:", point, describe(problem.positions()[point])));
    verdict = std::max(verdict, print_expansions(checks[point], console));
    points.push_back(describe_expansions(checks[point]));
  }
  const bool all_hold = verdict == Verdict::agree;
  console.note(all_hold ? "The expansions hold."
               : verdict == Verdict::differ
                   ? "The expansions FAIL, or the times are not small enough for them."
                   : "The check is inconclusive: the solution is too coarse to confirm the "
                     "expansions. Leave Refinements and Degree at auto, or lower the Tolerance.");
  run.report["converged"] = all_hold;
  run.publish([&] {
    if (world.is_root()) write_points(run.folder(), "expansion.json", problem, points);
  });
  return all_hold ? done : not_met;
}

}  // namespace sigfem
