#include "methods/mesh/plan.h"

#include <algorithm>
#include <cmath>

#include "adaptivity/adaptive_meshes.h"
#include "adaptivity/uniform_meshes.h"
#include "geometry/metric.h"
#include "methods/mesh/demands.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// How far Brownian motion strays in this time, but for a chance that does not show at this
/// tolerance and depth.
double straying_distance(double time, int depth, double tolerance) {
  // The chance is about exp(−r²/2t), and such paths have large signatures.
  constexpr double margin = 100;
  return std::sqrt(time * (2 * std::log(margin / tolerance) + 2 * depth));
}

/// The same for the problem's process, by its last time.
double straying_distance(const Problem& problem) {
  const double time = problem.times.back();
  return straying_distance(problem.process.top_diffusivity() * time, problem.depth,
                           problem.tolerance) +
         problem.process.top_speed() * time;
}

/// The nodes along an edge of a cell, as refinement is likely to leave it.
int likely_degree(const Problem& problem, const SolverOptions& options) {
  return options.degree.value_or(
      problem.manifold->kind() == CellKind::triangle
          ? usual_degree_of_triangles(*problem.manifold, problem.tolerance, options)
          : 6);
}

/// P4 follows the waves of a development with far fewer unknowns than P2, where the roots do not.
Context with_degree_for_waves(const Problem& problem, Context context) {
  SolverOptions& options = context.options;
  const Manifold& manifold = *problem.manifold;
  if (problem.development && manifold.kind() == CellKind::triangle && !options.degree &&
      !options.refinements &&
      !meets_demands(Mesh(manifold, 2), {demands_of_data(problem, ProcessScales(problem), 2, {})}))
    options.degree = usual_degree_of_triangles(manifold, 0, options);
  return context;
}

/// Where the waves of a development count. Free paths that go far cancel one another, unless they
/// end on a wall, or are on a curve, where they come back with the phase that they left with.
Region reach_of_waves(const Problem& problem, const ProcessScales& typical,
                      const std::vector<Vector>& starts) {
  const double time = problem.times.back(), spread = typical.spread(time);
  if (!problem.development || std::isinf(time) ||
      (problem.has_random_start() && !problem.start_law))
    return {};
  constexpr double spreads_that_cohere = 2;
  const double spreads = problem.manifold->dimension() == 1
                             ? straying_distance(1, 0, problem.tolerance)
                             : spreads_that_cohere;
  return {*problem.manifold, starts,
          problem.may_stop()
              ? straying_distance(problem)
              : spreads * spread + std::min(typical.speed * time, 2 * typical.reach)};
}

/// The longest edge of the roots that meet the region.
double largest_root(const Manifold& manifold, const Region& region) {
  double longest = 0;
  const Mesh roots(manifold, 1);
  for (const Cell& root : roots.cells())
    if (region.meets(manifold, root)) longest = std::max(longest, longest_edge(manifold, root));
  return longest;
}

/// The fewest halvings that put the nodes about `spacing` apart in a root of this size.
Resolution resolution_for(double root_size, int degree, double spacing) {
  const double halvings = std::ceil(std::log2(root_size / (degree * spacing)));
  return {static_cast<int>(std::clamp<double>(halvings, 0, limits::refinements)), degree};
}

/// Whether the fields of a bridge cover the whole manifold, and not only what its points need.
bool covers_all(const Manifold& manifold, const SolverOptions& options,
                const Resolution& resolution, double allowance = 1) {
  return options.wants_fields() && ((resolution.refinements == 0 && !manifold.is_smooth()) ||
                                    size_at(manifold, resolution).unknowns(manifold.kind()) <=
                                        allowance * cheap_unknowns(manifold.dimension()));
}

}  // namespace

Plan plan_motion(const Problem& problem, const Context& given) {
  const Context context = with_degree_for_waves(problem, given);
  const Compiled compiled(problem);
  if (context.options.refinements)
    return {context, compiled,
            std::make_unique<UniformMeshes>(compiled.pde, compiled.goal, context, false)};

  // Creases and boundaries leave layers of width √t, which count within a few times that of the
  // points. Smooth closed shapes have none.
  const Manifold& manifold = *problem.manifold;
  std::vector<Vector> points;
  for (const Location& start : problem.likely_starts()) points.push_back(manifold.position(start));
  const ProcessScales& typical = compiled.pde.typical;
  MeshRequirements required{demands_of_data(problem, typical,
                                            likely_degree(problem, context.options),
                                            reach_of_waves(problem, typical, points))};
  if (problem.start_law) {
    double scatter = 0;
    for (const Vector& x : points)
      scatter += chord(manifold, x, problem.positions()[0]) / double(points.size());
    constexpr double least_share = 1e-4;
    scatter = std::max(scatter, least_share * manifold.intrinsic_extent().diameter);
    required.demands.push_back(
        {{manifold, points, scatter}, scatter * likely_degree(problem, context.options) / 2});
  }
  constexpr double spreads_that_count = 3;
  // Open walls have no layers, but the coefficients must still be seen where paths go.
  const double nodes_in_a_spread = problem.process.has_open_walls() ? 0.4 : 2;
  if (!manifold.is_smooth() || manifold.topology().boundaries() > 0 || problem.may_stop())
    for (const double time : {problem.times.front(), problem.times.back()}) {
      const double spread =
          std::min(typical.spread(time), manifold.intrinsic_extent().diameter / 4);
      required.demands.push_back(
          {{manifold, points, spreads_that_count * spread},
           likely_degree(problem, context.options) * spread / nodes_in_a_spread});
    }
  // The points feel only their surroundings, and most of a large file need not be solved on.
  if (!manifold.is_smooth() && !context.options.wants_fields() && !problem.has_random_start() &&
      problem.payoff.empty() && !problem.process.has_killing() && !problem.development &&
      std::isfinite(problem.times.back()))
    required.domain = {manifold, points, straying_distance(problem)};
  return {context, compiled,
          std::make_unique<AdaptiveMeshes>(compiled.pde, compiled.goal, context, required)};
}

Plan plan_heat_kernel(const Problem& problem, const Context& given) {
  const Context context = with_degree_for_waves(problem, given);
  const Vector& distances = problem.distances;
  const Manifold& manifold = *problem.manifold;
  const SolverOptions& options = context.options;
  const double furthest = *std::max_element(distances.begin(), distances.end());
  const Compiled compiled(problem);
  const double first = compiled.pde.typical.diffusivity * problem.times.front();
  const double exponent = std::min(square(furthest) / (2 * first), faintest_exponent);
  constexpr double faintest_in_fields = 1e-4;
  const double faintest =
      std::min(std::exp(-exponent), options.wants_fields() ? faintest_in_fields : 1);
  // A fixed mesh can fail a bridge silently, so it is checked against a second one.
  if (options.refinements)
    return {context, compiled,
            std::make_unique<UniformMeshes>(compiled.pde, compiled.goal, context, true), faintest};

  // A bridge that reaches r from y is at least 2r − d long, and exp(−length²/2t) likely.
  const double longest = std::hypot(furthest, straying_distance(problem));
  const Region reach{
      manifold, {manifold.position(problem.end_point.value())}, (longest + furthest) / 2};
  // The nodes must follow the kernel's peak, and further out its decay, at the rate d/t.
  constexpr double spacing_in_spreads = 0.7, exponent_of_faster_decay = 4;
  const double spacing =
      spacing_in_spreads * std::sqrt(first / std::max(1.0, exponent / exponent_of_faster_decay));
  const int degree = likely_degree(problem, options);
  MeshRequirements required{demands_of_data(problem, compiled.pde.typical, degree, reach)};
  required.demands.push_back({reach, degree * spacing});
  if (!(options.wants_fields() && !manifold.is_smooth()) &&
      !covers_all(manifold, options,
                  resolution_for(largest_root(manifold, reach), degree, spacing)))
    required.domain = reach;
  return {
      context, compiled,
      std::make_unique<AdaptiveMeshes>(compiled.pde, compiled.goal, context, required, furthest),
      faintest};
}

Plan plan_short_lifetime(const Problem& problem, Context context) {
  const Vector& distances = problem.distances;
  const Manifold& manifold = *problem.manifold;
  SolverOptions& options = context.options;
  options.parallelism = Parallelism::words;
  const bool is_solid = manifold.dimension() == 3;
  options.most_unknowns /= is_solid ? 2 : 5;  // a pass factors some twenty matrices, not one
  const int degree = options.degree.value_or(manifold.kind() == CellKind::triangle ? 2
                                             : is_solid                            ? 3
                                             : problem.depth > 5                   ? 6
                                                                                   : 4);
  options.degree = degree;
  const Compiled compiled(problem);
  if (options.refinements)
    return {context, compiled,
            std::make_unique<UniformMeshes>(compiled.pde, compiled.goal, context, true)};

  const auto [nearest, furthest] = std::minmax_element(distances.begin(), distances.end());
  const Vector end = manifold.position(problem.end_point.value());
  const double radius = *furthest + straying_distance(problem.times[0], 0, problem.tolerance) / 2;
  const double root_size = largest_root(manifold, {manifold, {end}, radius});
  const double nodes_to_the_nearest =
      is_solid ? 3 : 5;  // few, since a sure estimate takes three meshes
  const double spacing =
      std::min(*nearest, manifold.intrinsic_extent().diameter / 2) / nodes_to_the_nearest;
  const Resolution first = resolution_for(root_size, degree, spacing);
  const auto region_at = [=, &manifold](const Resolution& resolution) {
    constexpr double allowance = 1.5;  // since these meshes grow fourfold
    if (covers_all(manifold, options, resolution, allowance)) return Region();
    // The flow leaves through the rim, which disturbs the last cells before it.
    constexpr double disturbed_cells = 3;
    return Region(manifold, {end},
                  radius + std::ldexp(disturbed_cells * root_size, -resolution.refinements));
  };
  return {context, compiled,
          std::make_unique<UniformMeshes>(compiled.pde, compiled.goal, context, first, region_at)};
}

}  // namespace sigfem
