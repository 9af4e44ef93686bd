#include "methods/bridge/saddle/saddle_method.h"

#include <fmt/format.h>

#include <cmath>

#include "adaptivity/refinement.h"
#include "methods/bridge/saddle/tube_meshes.h"
#include "methods/pass.h"
#include "scales/process_scales.h"
#include "time/saddle_scheme.h"

namespace sigfem {
namespace {

Context for_tubes(Context context) {
  context.options.parallelism = Parallelism::words;
  context.options.field_depth = 0;
  context.workspace = nullptr;  // no other question has the same mesh
  return context;
}

Solution solve_by_saddle_point(const Problem& problem, const Context& context) {
  const Context inner = for_tubes(context);
  constexpr int passes_foreseen = 4;
  const int steps = TubeMeshes::steps_of_a_pass(*problem.manifold);
  const Tube tube =
      find_tube(problem, inner, problem.distances[0],
                problem.tolerance / std::pow(TubeMeshes::gain, steps * passes_foreseen));
  TubeMeshes meshes(problem, inner, tube, saddle_effort());
  // Each pass has a node more, so that its difference from the last shows that error too.
  constexpr double fewest_digits = 9;  // two nodes do not see how the words change along the line
  double digits = std::max(fewest_digits, -std::log(meshes.first_aim()));
  const Compiled compiled(problem);
  const auto solve_on = [&](const Candidate& candidate) {
    const Pass pass(compiled, inner, candidate, saddle_effort(), false);
    return pass.finish(
        invert_at_saddle(pass.system(compiled.pde), compiled.goal.words, tube.saddle,
                         std::exchange(digits, digits + steps * pi), pass.schedule()),
        name_of(BridgeMethod::saddle_point));
  };
  return refine_to_tolerance(compiled.goal, meshes, {saddle_effort, solve_on}, inner);
}

std::vector<Method::Part> single_bridges(const Problem& problem, const SolverOptions& /*options*/) {
  std::vector<Method::Part> parts;
  for (const int time : all_indices(problem.times.size()))
    for (const int point : all_indices(problem.points.size())) parts.push_back({{time}, {point}});
  return parts;
}

}  // namespace

Method saddle_method() {
  return {[](const Problem&) { return nullptr; }, solve_by_saddle_point,
          [](const Problem& problem, const Context& context) {
            return forecast_tube(BridgeMethod::saddle_point, problem, context);
          },
          single_bridges};
}

double diffusion_distance(const Problem& problem, const Context& context) {
  const double distance = problem.distances[0];
  if (!problem.process.has_diffusion()) return distance;
  constexpr double exponent = 10, accuracy = 1e-2;
  Problem brief = problem;
  brief.times = {square(distance) / (2 * exponent * ProcessScales(problem).diffusivity)};
  return find_tube(brief, for_tubes(context), distance, accuracy).saddle.distance;
}

std::vector<Forecast> forecast_tube(BridgeMethod method, const Problem& problem,
                                    const Context& context) {
  const SolverOptions options = for_tubes(context).options;
  const CellKind kind = problem.manifold->kind();
  constexpr double fewest_cells = 64, growth_shown = 4;
  constexpr int usual_degree = 5;
  const Compiled compiled(problem);
  Forecast result{name_of(method) + " at t = " + describe_times(problem), {}, 1, {}, true};
  for (MeshSize size{options.degree.value_or(usual_degree), fewest_cells};
       result.passes.empty() || size.unknowns(kind) <= TubeMeshes::most_unknowns(options);
       size.cells *= growth_shown) {
    const Layout layout = choose_layout(compiled.workload(size, saddle_effort(), false), options,
                                        context.world.size());
    (result.passes.empty() ? result.passes : result.growth)
        .push_back({{size, 0, false}, size.unknowns(kind), layout});
    if (layout.bytes > options.memory) break;
  }
  return {result};
}

}  // namespace sigfem
