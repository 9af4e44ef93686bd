#include "cli/solve.h"

#include <cmath>

#include "io/results/paraview.h"
#include "io/results/signature_files.h"
#include "problems/solve.h"

namespace sigfem {

void summarise(CaseRun& run, const Solution& solution) {
  describe_solution(run.report, run.study, solution);
  run.console.note("Estimated error by level:" +
                   describe_levels(solution.signatures.errors_by_level()));
  if (run.study.solver.refinements)
    run.console.note("  The mesh is fixed: the tolerance governs the time integration alone.");
  if (run.report.contains("projection"))
    run.console.note("Fields are drawn in " + describe_projection());

  constexpr int most_listed = 10;
  const Signatures& signatures = solution.signatures;
  int unreliable = 0;
  for (std::size_t time = 0; time < signatures.times.size(); ++time)
    for (std::size_t point = 0; point < signatures.points(); ++point) {
      if (solution.entry(time, point).reliable || ++unreliable > most_listed) continue;
      const double error = solution.worst_error(time, point);
      run.console.warn(fmt::format(
          "time {:g}, point {}: unreliable, the tolerance {:g} is not reached (estimated error {})",
          signatures.times[time], point, run.study.problem.tolerance,
          std::isfinite(error) ? fmt::format("{:.1e}", error) : "unknown"));
    }
  if (unreliable > most_listed)
    run.console.warn(
        fmt::format("{} more are unreliable; report.json lists them", unreliable - most_listed));
  for (const PassRecord& pass : solution.passes)
    if (pass.error_place)
      run.console.warn(fmt::format("half of the mesh's error arises within {:.2g} of {}",
                                   pass.error_place->radius, describe(pass.error_place->centre)));
  if (const auto tolerance = solution.attainable_tolerance(); tolerance && unreliable > 0)
    run.console.warn(fmt::format("these values would meet Tolerance = {:g}", *tolerance));
}

void write_solution(const CaseRun& run, const Solution& solution) {
  if (run.world.is_root()) write_signatures(run.folder(), solution.signatures);
  // The mesh leaves errors of about the tolerance, unless it is fixed.
  constexpr double spare_digits = 1e-4;
  write_fields(run.folder(), solution.signatures.times, solution.fields,
               run.study.solver.refinements ? 0 : spare_digits * run.study.problem.tolerance,
               run.world);
}

ExitCode solve_command(const Arguments& arguments, const Communicator& world, Console& console) {
  CaseRun run(arguments, world, console);
  run.open_folder();
  if (run.study.task == Task::curvature) return solve_curvature(run);
  if (run.study.task == Task::distance) return solve_distance(run);

  Solution solution;
  run.solving([&](const Context& context) { solution = solve(run.study.problem, context); });
  summarise(run, solution);
  run.tell_of_walls(solution.walls, solution.open_walls);
  run.publish([&] { write_solution(run, solution); });
  return solution.converged() ? done : not_met;
}

}  // namespace sigfem
