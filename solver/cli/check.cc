#include "cli/case_run.h"
#include "evolution/series_method.h"
#include "support/memory.h"

namespace sigfem {

ExitCode check_command(const Arguments& arguments, const Communicator& world, Console& console) {
  CaseRun run(arguments, world, console);
  Problem problem = run.study.problem;
  const Manifold& manifold = *problem.manifold;
  if (problem.times.empty()) problem.times = {square(manifold.extent().root_size)};

  run.solving([&](const Context& context) {
    const Ladder ladder(manifold.kind(), context.options, problem.tolerance);
    console.note(fmt::format(
        "Memory needed by each rank, of {} available{}:", describe_bytes(context.options.memory),
        ladder.is_fixed() ? "" : ", as the mesh is refined until the tolerance is met"));
    std::vector<std::pair<Problem, Effort>> parts;
    for (const std::vector<int>& window : SeriesMethod::windows(problem, context.options)) {
      const Problem part = problem.at_times(window);
      parts.emplace_back(part, SeriesMethod(part, context).effort());
    }
    for (int index = 0; index < (ladder.is_fixed() ? 1 : 5); ++index) {
      const Rung rung = ladder[index];
      const double cells = cells_at(manifold, rung);
      Layout largest;
      for (const auto& [part, effort] : parts) {
        const Layout layout =
            choose_layout({part, rung.degree, cells, effort, context.options.wants_fields()},
                          context.options, world.size());
        if (layout.bytes > largest.bytes) largest = layout;
      }
      const std::string need =
          fmt::format("degree {}, {} refinements, about {:.0f} unknowns, Parallelism = {}: {}",
                      rung.degree, rung.refinements, nodes_in(manifold.kind(), rung.degree, cells),
                      largest.partitioned() ? "mesh" : "words", describe_bytes(largest.bytes));
      if (index == 0 && largest.bytes > context.options.memory)
        throw TooLarge("too little memory for " + need);
      console.note("  " + need);
    }
  });
  console.note("The case is valid.");
  return done;
}

}  // namespace sigfem
