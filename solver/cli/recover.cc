#include <cmath>

#include "cli/solve.h"
#include "io/results/geometry_file.h"
#include "sampling/comparison.h"

namespace sigfem {
namespace {

/// A curvature with a larger relative error is marked.
constexpr double useful_error = 0.2;

std::string with_error(double value, double error) {
  return fmt::format("{:.7g} +- {:.1e}", value, error);
}

/// The loops of all points as one solution, for the report: row i holds each point's i-th lifetime.
Solution gathered(const std::vector<LoopStudy>& studies) {
  const Signatures& first = studies[0].loops.signatures;
  Solution all(first.words, first.times, studies.size());
  for (std::size_t point = 0; point < studies.size(); ++point)
    for (std::size_t time = 0; time < first.times.size(); ++time)
      all.take(time, point, studies[point].loops, time, 0);
  return all;
}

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

ExitCode solve_curvature(CaseRun& run) {
  const Problem& problem = run.study.problem;
  std::vector<LoopStudy> studies;
  run.solving([&](const Context& context) {
    for (int point = 0; point < static_cast<int>(problem.points.size()); ++point)
      studies.push_back(study_loops(problem, point, context));
  });
  const Solution loops = gathered(studies);
  describe_solution(run.report, run.study, loops);

  constexpr const char* row = "{:>5}  {:>9}  {:<24} {:<12} {:<24} {:<12} {}";
  run.console.note(fmt::format(row, "point", "dimension", "scalar curvature", "exact", "|H|",
                               "exact", "scale sqrt(t)"));
  Json points;
  std::vector<std::size_t> unreliable;
  bool same_lifetimes = true;
  for (std::size_t point = 0; point < studies.size(); ++point) {
    const LoopStudy& study = studies[point];
    const Vector& lifetimes = study.loops.signatures.times;
    std::optional<Curvature> exact;
    if (problem.manifold->is_smooth())
      exact = curvature_of(LocalGeometry(*problem.manifold, problem.points[point]));
    const Curvature& found = study.curvature;
    run.console.note(
        fmt::format(row, point, found.dimension,
                    with_error(found.scalar_curvature, study.errors.scalar_curvature),
                    exact ? fmt::format("{:.7g}", exact->scalar_curvature) : "-",
                    with_error(found.mean_curvature_norm, study.errors.mean_curvature_norm),
                    exact ? fmt::format("{:.7g}", exact->mean_curvature_norm) : "-",
                    fmt::format("{:.3g} to {:.3g}", std::sqrt(lifetimes.front()),
                                std::sqrt(lifetimes.back()))));
    // The loops are solved far more finely than was asked, and need not reach that.
    const Vector errors = study.loops.signatures.errors_by_level();
    const bool reliable = study.relative_error <= useful_error &&
                          *std::max_element(errors.begin(), errors.end()) <= problem.tolerance;
    if (!reliable) unreliable.push_back(point);
    points.push_back(describe_curvature(study, exact, reliable));
    same_lifetimes = same_lifetimes && lifetimes == loops.signatures.times;
    for (std::size_t time = 0; time < lifetimes.size(); ++time)
      run.report["values"][time * studies.size() + point].update(
          {{"time", lifetimes[time]}, {"reliable", reliable}});
  }
  for (const std::size_t point : unreliable)
    run.console.warn(
        fmt::format("point {}: unreliable; the loops miss the tolerance, or the curvature does not "
                    "settle at this scale "
                    "(it is uncertain by {:.0f}%); try other Times, or a finer mesh",
                    point, 100 * studies[point].relative_error));
  run.report["converged"] = unreliable.empty();
  run.publish([&] {
    if (same_lifetimes) write_solution(run, loops);
    if (run.world.is_root()) write_points(run.folder(), "geometry.json", problem, points);
  });
  return unreliable.empty() ? done : not_met;
}

ExitCode solve_distance(CaseRun& run) {
  DistanceStudy study;
  run.solving(
      [&](const Context& context) { study = recover_distances(run.study.problem, context); });
  summarise(run, study.bridges);

  Json points;
  bool converged = study.bridges.converged();
  for (std::size_t point = 0; point < study.estimates.size(); ++point) {
    const DistanceEstimate& estimate = study.estimates[point];
    run.console.note(fmt::format("Point {}: distance {} (Varadhan's: {:.7g})", point,
                                 with_error(estimate.distance.value, estimate.distance.error),
                                 estimate.varadhan.value));
    if (study.estimates.size() <= 4)
      for (std::size_t n = 0; n < estimate.roots.size(); ++n)
        run.console.note(fmt::format("  level {:>2}: root {:<10.7g} ratio {:.7g}", n + 1,
                                     estimate.roots[n], estimate.ratios[n]));
    if (!estimate.settled)
      run.console.warn(fmt::format(
          "point {}: the estimates do not settle; raise Depth, or keep further from the cut locus",
          point));
    bool reliable = estimate.settled;
    for (std::size_t time = 0; time < study.bridges.signatures.times.size(); ++time)
      reliable = reliable && study.bridges.entry(time, point).reliable;
    converged = converged && reliable;
    points.push_back(describe_distance(estimate, reliable));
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
  check_fit_for_loops(run.study);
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
