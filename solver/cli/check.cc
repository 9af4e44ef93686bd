#include "cli/case_run.h"
#include "methods/method.h"
#include "recovery/distance.h"
#include "recovery/loops.h"
#include "support/memory.h"

namespace sigfem {
namespace {

/// What is first solved for a case. The loops at one point stand for those at all.
std::pair<Problem, Context> first_solve(const Case& study, const Context& context) {
  if (study.description.kind == Task::curvature) return first_loops(study.problem, 0, context);
  if (study.description.kind == Task::distance)
    return bridges_for_distances(study.problem, context);
  return {study.problem, context};
}

std::string describe_layout(const Forecast::Pass& pass) {
  const std::optional<MeshSolver> solver = pass.layout.mesh_solver;
  return fmt::format("about {:.0f} unknowns, Parallelism = {}: {}", pass.unknowns,
                     solver ? "mesh with " + name_of(*solver) : "words",
                     describe_bytes(pass.layout.bytes));
}

std::string describe(const Forecast::Pass& pass) {
  if (pass.mesh.size.cells == 0)
    return fmt::format("{:.0f} unknowns: {}", pass.unknowns, describe_bytes(pass.layout.bytes));
  return fmt::format("degree {}, {} refinements{}, {}", pass.mesh.size.degree,
                     pass.mesh.refinements, pass.mesh.is_whole ? "" : " (local)",
                     describe_layout(pass));
}

}  // namespace

ExitCode check_command(const Arguments& arguments, const Communicator& world, Log& console) {
  CaseRun run(arguments, world, console);
  run.solving([&](const Context& given) {
    if (const Task task = run.study.description.kind;
        run.study.problem.is_on_points() && (task == Task::curvature || task == Task::distance))
      return console.note(
          "Each point's bridges are solved on the part of the cloud that they reach.");
    if (run.study.description.kind == Task::curvature && !run.study.problem.manifold->is_smooth())
      return console.note(
          "Each point's loops are solved on a small patch of the mesh as it stands.");
    const auto [problem, context] = first_solve(run.study, given);
    const double memory = context.options.memory;
    console.note(
        fmt::format("Memory needed by each rank, of {} available{}:", describe_bytes(memory),
                    context.options.refinements || problem.free
                        ? ""
                        : ", as the mesh is refined until the tolerance is met"));
    for (const Forecast& sequence : method_for(problem).forecast(problem, context)) {
      console.note("  " + sequence.title);
      for (std::size_t i = 0; i < sequence.passes.size(); ++i) {
        const Forecast::Pass& pass = sequence.passes[i];
        const bool fits = pass.layout.bytes <= memory;
        if (!fits && i < sequence.indispensable)
          throw TooLarge("too little memory for " + describe(pass));
        console.note("    " + describe(pass) + (fits ? "" : ", which does not fit"));
      }
      if (sequence.is_adaptive)
        console.note(
            "    That is the first mesh. Where and how far it is refined depends on the solution, "
            "and cannot be foreseen.");
      for (const Forecast::Pass& pass : sequence.growth)
        console.note("    If it grows to " + describe_layout(pass) +
                     (pass.layout.bytes <= memory ? "" : ", which does not fit"));
    }
  });
  console.note("The case is valid.");
  return done;
}

}  // namespace sigfem
