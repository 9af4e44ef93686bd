#include "methods/bridge/kernel/kernel_method.h"

#include <algorithm>
#include <cmath>

#include "methods/bridge/checked_refinement.h"
#include "methods/mesh/mesh_linearisation.h"
#include "methods/pass.h"
#include "methods/series_choice.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// Meshes far coarser than √t all see the same spike, and would agree with one another.
void distrust_unresolved_times(Approximation& result, const Compiled& problem, const Mesh& mesh) {
  const Cell& cell = mesh.cells()[mesh.find(problem.pde.point_mass.value()).value().cell];
  const double spacing = longest_edge(mesh.manifold(), cell) / cell.degree;
  for (std::size_t time = 0; time < problem.goal.times.size(); ++time) {
    if (spacing <= 2 * std::sqrt(problem.pde.typical.diffusivity * problem.goal.times[time]))
      continue;
    for (std::size_t point = 0; point < problem.goal.points; ++point)
      std::fill_n(result.errors.at(time, point) + 1, problem.goal.depth(), infinity);
    if (!result.fields.empty())
      for (double& error : result.fields[time].extras.at("estimated_error")) error += 1;
  }
}

/// √(−2t log p), with p taken against its peak.
void add_varadhan_distance(Fields& fields, double time) {
  const Vector& log_p = fields.extras.at("log_p");
  const double peak = fields.space->ranks().max(
      log_p.empty() ? -infinity : *std::max_element(log_p.begin(), log_p.end()));
  Vector& distances = fields.extras["varadhan_distance"];
  for (const double value : log_p) distances.push_back(std::sqrt(2 * time * (peak - value)));
}

Solution solve_by_kernel(const Problem& problem, const Context& context) {
  const Plan plan = plan_heat_kernel(problem, context);
  SeriesByRole schemes(problem, plan.problem, context.options, plan.faintest);
  const std::string name = name_of(BridgeMethod::heat_kernel);
  const auto solve_on = [&](const Candidate& candidate) {
    SeriesScheme& scheme = schemes.of(candidate.role);
    const Pass pass(plan.problem, context, candidate, scheme.effort(),
                    context.options.wants_fields());
    Approximation result =
        pass.finish(scheme.solve(pass.system(plan.problem.pde), pass.schedule(), name), name);
    distrust_unresolved_times(result, plan.problem, *candidate.mesh);
    for (std::size_t time = 0; time < result.fields.size() && problem.process.is_brownian(); ++time)
      add_varadhan_distance(result.fields[time], problem.times[time]);
    return result;
  };
  Solution solution = refine_with_checked_fields(
      plan, {[&] { return schemes.of(Candidate::Role::result).effort(); }, solve_on});
  linearise_last_pass(solution, problem, context.options);
  return solution;
}

std::vector<Forecast> forecast_kernel(const Problem& problem, const Context& context) {
  const Plan plan = plan_heat_kernel(problem, context);
  const WorkEstimate effort =
      series_for(problem, plan.problem, context.options, plan.faintest).effort();
  return {foresee(name_of(BridgeMethod::heat_kernel), problem, plan, [&](int) { return effort; })};
}

/// One mesh must be fine enough for the first time and wide enough for the last.
std::vector<Method::Part> kernel_parts(const Problem& problem, const SolverOptions& options) {
  std::vector<Method::Part> parts;
  for (const std::vector<int>& window :
       series_windows(problem, options, problem.manifold->dimension() == 3 ? 5 : 10))
    parts.push_back({window, all_indices(problem.points.size())});
  return parts;
}

}  // namespace

Method kernel_method() {
  return {[](const Problem&) { return nullptr; }, solve_by_kernel, forecast_kernel, kernel_parts};
}

Fields fields_near_the_end(Problem problem, Context context) {
  const Manifold& manifold = *problem.manifold;
  const double tolerance = problem.tolerance;
  problem.points = {problem.end_point.value()};
  context.options.parallelism = Parallelism::words;
  // P2 follows the kernel's decay to no usual tolerance, so it is not asked to. P4 does, if there
  // is room for it.
  constexpr int high_degree = 4;
  constexpr double tolerance_of_p2 = 3e-3;
  if (!context.options.degree && manifold.kind() == CellKind::triangle) {
    if (size_of(Mesh(manifold, high_degree)).unknowns(manifold.kind()) < cheap_unknowns(2))
      context.options.degree = high_degree;
    else
      problem.tolerance = std::max(tolerance, tolerance_of_p2);
  }
  constexpr double exponent_resolved = 12;
  problem.distances = {
      std::sqrt(2 * exponent_resolved * ProcessScales(problem).diffusivity * problem.times[0])};
  Fields fields = std::move(solve_by_kernel(problem, context).fields[0]);
  if (fields.space)
    for (int node = 0; node < fields.space->nodes(); ++node)
      fields.extras.at("reliable")[node] =
          double(fields.extras.at("estimated_error")[node] <= tolerance);
  return fields;
}

}  // namespace sigfem
