#include "methods/forecast.h"

#include <algorithm>

namespace sigfem {

Forecast foresee(const std::string& method, const Problem& problem, const Plan& plan,
                 const std::function<WorkEstimate(int pass)>& effort_of) {
  const SolverOptions& options = plan.context.options;
  const CellKind kind = problem.manifold->kind();
  Forecast result{
      method + " at t = " + describe_times(problem), {}, 1, {}, plan.meshes->is_adaptive()};
  const auto fits = [&](std::vector<Forecast::Pass>& passes, const ForeseenMesh& mesh) {
    const Workload work =
        plan.problem.workload(mesh.size, effort_of(int(passes.size())), options.wants_fields());
    passes.push_back(
        {mesh, mesh.size.unknowns(kind), choose_layout(work, options, plan.context.world.size())});
    return passes.back().layout.bytes <= options.memory;
  };
  for (const ForeseenMesh& mesh : plan.meshes->foresee())
    if (!fits(result.passes, mesh)) break;
  if (plan.meshes->is_fixed()) result.indispensable = result.passes.size();
  if (!result.is_adaptive) return result;

  constexpr double growth_shown = 4;  // from one size to the next
  for (ForeseenMesh mesh = result.passes[0].mesh;
       mesh.size.unknowns(kind) < options.most_unknowns;) {
    const double room = options.most_unknowns / mesh.size.unknowns(kind);
    mesh.size.cells *= std::min(growth_shown, room);
    if (!fits(result.growth, mesh) || room <= growth_shown) break;
  }
  return result;
}

}  // namespace sigfem
