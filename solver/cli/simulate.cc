#include "sampling/simulate.h"

#include "cli/case_run.h"
#include "io/results/signature_files.h"
#include "support/memory.h"

namespace sigfem {
namespace {

void check_can_simulate(const Case& study) {
  check_gives_signatures(study);
  constexpr double doubles_per_word = 64;  // four walks of eight lanes, and their sums
  const double bytes = 8 * doubles_per_word * double(study.problem.words().size());
  if (bytes > study.solver.memory)
    refuse(
        "{}: a simulation to this depth needs {} for each rank, and {} is there; lower the depth",
        study.parameters.place_of("Depth"), describe_bytes(bytes),
        describe_bytes(study.solver.memory));
}

}  // namespace

ExitCode simulate_command(const Arguments& arguments, const Communicator& world, Console& console) {
  CaseRun run(arguments, world, console);
  const Case& study = run.study;
  check_can_simulate(study);
  run.open_folder("-simulated");
  console.note(fmt::format("Simulating {} paths for each time and point:", study.sampling.paths));
  const Simulation simulation = simulate(study.problem, study.sampling, world, console);

  for (std::size_t i = 0; i < simulation.entries.size(); ++i) {
    const Simulation::Entry& entry = simulation.entries[i];
    const std::size_t points = study.problem.points.size();
    const std::string where =
        fmt::format("time {:g}, point {}", study.problem.times[i / points], i % points);
    if (entry.effective_paths == 0)
      console.warn(where +
                   ": no path reached the end point, so the effective sample size is 0 and the "
                   "zeros written are no estimate");
    else if (!entry.has_enough_paths)
      console.warn(
          fmt::format("{}: the effective sample size is only {:.0f}, so the standard errors are "
                      "unreliable; raise Paths",
                      where, entry.effective_paths));
    else if (!entry.bias_is_small)
      console.warn(fmt::format(
          "{}: the bias of {} steps is not small beside the standard error; raise Steps", where,
          entry.steps));
  }
  describe_simulation(run.report, study, simulation);
  console.note("Standard error by level:" +
               describe_levels(simulation.signatures.errors_by_level()));
  run.tell_of_walls(simulation.walls);
  run.publish([&] {
    if (world.is_root())
      write_signatures(run.folder(), simulation.signatures, &simulation.standard_errors);
  });
  return simulation.converged ? done : not_met;
}

}  // namespace sigfem
