#include "evolution/plan.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// How far Brownian motion strays in this time, but for a chance that does not show at this
/// tolerance and depth.
double straying_distance(double time, int depth, double tolerance) {
  // The chance is about exp(−r²/2t), and such paths have large signatures.
  return std::sqrt(time * (2 * std::log(100 / tolerance) + 2 * depth));
}

/// Creases and boundaries leave layers of width √t, and meshes that miss them can agree with one
/// another and all be wrong. Smooth closed shapes have none.
Ladder ladder_for(const Problem& problem, const SolverOptions& options) {
  const Manifold& manifold = *problem.manifold;
  if (manifold.is_smooth() && manifold.topology().boundaries() == 0)
    return {manifold.kind(), options, problem.tolerance};
  const double spread = std::sqrt(problem.times.front());
  return {manifold.kind(), options, problem.tolerance,
          largest_root(manifold, {problem.positions(), 2 * spread}), spread};
}

/// A bridge is solved on the region or, where that is cheap, on the whole manifold.
Plan plan_bridge(const Manifold& manifold, const SolverOptions& options, Ladder ladder,
                 const std::function<Region(const Rung&)>& region_at) {
  const bool is_fixed = ladder.is_fixed(), wants_fields = options.wants_fields();
  // A fixed mesh can fail a bridge silently, so it is checked against a second one.
  if (is_fixed) ladder.add_companion();
  const auto request_at = [=, &manifold](const Rung& rung) {
    const bool whole =
        is_fixed || (wants_fields && (is_cheap(manifold, rung) ||
                                      (rung.refinements == 0 && !manifold.is_smooth())));
    return PassRequest{rung, whole ? Region() : region_at(rung), wants_fields};
  };
  return {options, ladder, request_at};
}

}  // namespace

Plan plan_motion(const Problem& problem, const SolverOptions& options) {
  const Manifold& manifold = *problem.manifold;
  const Ladder ladder = ladder_for(problem, options);
  // At short times the points feel only their surroundings, and the rest need not be refined.
  const Region reach{problem.positions(),
                     straying_distance(problem.times.back(), problem.depth, problem.tolerance)};
  const bool reach_is_small = !ladder.is_fixed() && reach.radius < manifold.extent().diameter / 2;

  const bool wants_fields = options.wants_fields();
  const auto request_at = [=, &manifold](const Rung& rung) {
    const bool whole =
        !reach_is_small || is_cheap(manifold, rung) || (wants_fields && rung.refinements == 0);
    return whole ? PassRequest{rung, {}, wants_fields} : PassRequest{rung, reach, false};
  };
  return {options, ladder, request_at};
}

PassRequest request_for_fields(const Manifold& manifold, int degree) {
  Rung rung{0, degree};
  while (is_cheap(manifold, {rung.refinements + 1, degree})) ++rung.refinements;
  return {rung, {}, true};
}

Plan plan_heat_kernel(const Problem& problem, const SolverOptions& options,
                      const Vector& distances) {
  const Manifold& manifold = *problem.manifold;
  const double furthest = *std::max_element(distances.begin(), distances.end());
  const double first = problem.times.front(), last = problem.times.back();
  // A bridge that reaches r from y is at least 2r − d long, and exp(−length²/2t) likely.
  const double longest =
      std::hypot(furthest, straying_distance(last, problem.depth, problem.tolerance));
  const Region region{{manifold.position(problem.end_point.value())}, (longest + furthest) / 2};
  const double exponent = square(furthest) / (2 * first);
  const double spacing = 0.7 * std::sqrt(first / std::max(1.0, exponent / 4));
  const Ladder ladder(manifold.kind(), options, problem.tolerance, largest_root(manifold, region),
                      spacing);
  Plan plan =
      plan_bridge(manifold, options, ladder, [=](const Rung&) -> const Region& { return region; });
  plan.faintest = std::min(std::exp(-exponent), options.wants_fields() ? 1e-4 : 1);
  return plan;
}

Plan plan_short_lifetime(const Problem& problem, SolverOptions options, const Vector& distances) {
  const Manifold& manifold = *problem.manifold;
  options.parallelism = Parallelism::words;
  const bool is_solid = manifold.dimension() == 3;
  options.most_unknowns /= is_solid ? 2 : 5;  // a pass factors some twenty matrices, not one
  if (!options.degree)
    options.degree = manifold.kind() == CellKind::triangle ? 2
                     : is_solid                            ? 3
                     : problem.depth > 5                   ? 6
                                                           : 4;

  const auto [nearest, furthest] = std::minmax_element(distances.begin(), distances.end());
  const Region core{{manifold.position(problem.end_point.value())},
                    *furthest + straying_distance(problem.times[0], 0, problem.tolerance) / 2};
  const double root_size =
      manifold.is_smooth() ? largest_root(manifold, core) : manifold.extent().root_size;
  const Ladder ladder(manifold.kind(), options, problem.tolerance, root_size,
                      std::min(*nearest, manifold.extent().diameter / 2) / (is_solid ? 3 : 10));
  // The flow leaves through the rim, which disturbs the last cells before it.
  return plan_bridge(manifold, options, ladder, [=](const Rung& rung) {
    return Region{core.centres, core.radius + std::ldexp(3 * root_size, -rung.refinements)};
  });
}

}  // namespace sigfem
