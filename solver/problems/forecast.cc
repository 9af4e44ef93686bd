#include "problems/forecast.h"

#include <algorithm>

#include "problems/bridge_parts.h"
#include "problems/plan.h"
#include "problems/series/series_method.h"
#include "problems/viscous/short_method.h"

namespace sigfem {
namespace {

constexpr std::size_t most_parts = 8;
/// Between the sizes that are shown for an adaptive mesh.
constexpr double growth_shown = 4;

Forecast follow(const std::string& method, const Problem& problem, const Plan& plan,
                const std::function<Effort(int pass)>& effort_of) {
  const SolverOptions& options = plan.context.options;
  const CellKind kind = problem.manifold->kind();
  Forecast result{
      method + " at t = " + describe_times(problem), {}, 1, {}, plan.meshes->is_adaptive()};
  const auto fits = [&](std::vector<Forecast::Pass>& passes, const ForeseenMesh& mesh) {
    const Workload work{problem, mesh.size, effort_of(int(passes.size())), options.wants_fields()};
    passes.push_back(
        {mesh, mesh.size.unknowns(kind), choose_layout(work, options, plan.context.world.size())});
    return passes.back().layout.bytes <= options.memory;
  };
  for (const ForeseenMesh& mesh : plan.meshes->foresee())
    if (!fits(result.passes, mesh)) break;
  if (plan.meshes->is_fixed()) result.indispensable = result.passes.size();
  if (!result.is_adaptive) return result;

  for (ForeseenMesh mesh = result.passes[0].mesh;
       mesh.size.unknowns(kind) < options.most_unknowns;) {
    const double room = options.most_unknowns / mesh.size.unknowns(kind);
    mesh.size.cells *= std::min(growth_shown, room);
    if (!fits(result.growth, mesh) || room <= growth_shown) break;
  }
  return result;
}

Forecast forecast_motion(const Problem& problem, const Context& context) {
  const Effort effort = SeriesMethod(problem, context).effort();
  return follow("series", problem, plan_motion(problem, context), [&](int) { return effort; });
}

Forecast forecast_bridge(const BridgeParts& parts, const BridgePart& part, const Context& context) {
  const Problem problem = parts.problem_of(part);
  Forecast result{};
  if (part.is_short) {
    const ShortMethod method(problem, context, part.distances);
    result =
        follow("short lifetime", problem, plan_short_lifetime(problem, context, part.distances),
               [&](int pass) { return method.effort(pass); });
  } else {
    const Plan plan = plan_heat_kernel(problem, context, part.distances);
    const Effort effort = SeriesMethod(problem, context, plan.faintest).effort();
    result = follow("heat kernel", problem, plan, [&](int) { return effort; });
  }
  if (parts.suits_both(part)) result.indispensable = 0;
  return result;
}

}  // namespace

std::vector<Forecast> forecast(const Problem& problem, const Context& context) {
  std::vector<Forecast> all;
  if (!problem.end_point) {
    for (const std::vector<int>& window : SeriesMethod::windows(problem, context.options))
      all.push_back(forecast_motion(problem.at_times(window), context));
    return all;
  }
  const BridgeParts parts(problem, context.options);
  const std::vector<BridgePart> first = parts.first_choices();
  const std::size_t count = std::min(first.size(), most_parts);
  for (std::size_t i = 0; i < count; ++i)
    all.push_back(
        forecast_bridge(parts, first[i == 0 ? 0 : i * (first.size() - 1) / (count - 1)], context));
  return all;
}

}  // namespace sigfem
