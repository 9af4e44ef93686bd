#include "methods/box/wall_effect.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adaptivity/error_estimator.h"
#include "geometry/cuboid.h"
#include "methods/box/fitted_box.h"
#include "methods/box/wall_chance.h"
#include "methods/bridge/bridge_method.h"
#include "methods/mesh/motion.h"
#include "methods/polynomial/polynomial_method.h"
#include "model/extremes.h"
#include "model/weights.h"
#include "scales/process_scales.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// A user's function is never called outside the box that it was given for.
Coefficients beyond(const Coefficients& given, const Cuboid& box) {
  if (!given.is_function()) return given;
  return {given.size(), given.ambient_dimension(),
          [inside = given.within(box)](const Places& places, double* entries) {
            inside.evaluate(places, entries);
          }};
}

std::shared_ptr<Cuboid> widened(const Problem& problem, const Cuboid& box,
                                const WallChance& walls) {
  // Paths that have got to a wall go little further than this. Beyond some widths of the box it no
  // longer matters how large the effect is.
  constexpr double spreads = 4, most_widths = 3;
  const ProcessScales typical(problem);
  const double time = problem.times[0],
               way = spreads * std::sqrt(typical.diffusivity * time) + typical.speed * time;
  std::vector<Vector> stops = box.stops();
  for (int axis = 0; axis < box.dimension(); ++axis) {
    Vector& own = stops[axis];
    const double margin = std::min(way, most_widths * (own.back() - own.front()));
    // Roots as short as the old ones are cheap only on an interval.
    const double root = box.dimension() == 1 ? own[1] - own[0] : margin;
    const int roots = int(std::ceil(margin / root));
    for (int added = 0; added < roots; ++added) {
      if (walls.effects[2 * axis] > 0) own.insert(own.begin(), own.front() - margin / roots);
      if (walls.effects[2 * axis + 1] > 0) own.push_back(own.back() + margin / roots);
    }
  }
  return std::make_shared<Cuboid>(stops);
}

/// The values at the last time once the walls that paths run into have been moved out of their way.
/// Throws InputError if the formulas make no process there, and TooLarge if it would take far more
/// than the `unknowns` of the box itself.
Signatures solve_in_wider_box(Problem problem, const WallChance& walls, long unknowns,
                              const Context& context) {
  const Problem given = problem;
  const Cuboid& box = *as_cuboid(*given.manifold);
  problem.times = {*std::max_element(given.times.begin(), given.times.end())};
  const std::shared_ptr<const Cuboid> wider = widened(problem, box, walls);
  problem.process = {};
  move_to(problem, wider);
  if (given.process.has_diffusion())
    problem.process.set_diffusion(beyond(given.process.diffusion(), box).within(*wider), *wider);
  if (given.process.has_drift())
    problem.process.set_drift(beyond(given.process.drift(), box).within(*wider), *wider);
  if (given.process.has_killing())
    set_killing_rate(problem, beyond(given.process.killing.rate, box));
  if (!given.payoff.empty()) problem.payoff = beyond(given.payoff, box).within(*wider);
  if (!given.form.is_built_in())
    problem.form = given.form.with_rows(beyond(given.form.rows(), box));
  for (const Coefficients* one : {&std::as_const(problem).payoff, &problem.form.rows()})
    if (!one->empty()) check_bounded(*one, *wider);

  constexpr double share_of_chance = 0.01, least_room = 5000, growth = 4;
  problem.tolerance = std::max(given.tolerance, share_of_chance * walls.chance);
  Aside aside(context.observer, false);
  Context inner = context.aside(aside);
  inner.options.refinements = inner.options.degree = std::nullopt;
  inner.options.most_unknowns =
      std::min(context.options.most_unknowns, least_room + growth * double(unknowns));
  return (problem.end_point ? bridge_method : motion_method).solve(problem, inner).signatures;
}

}  // namespace

void find_effect(WallChance& walls, const Problem& problem, const Solution& solution,
                 const PolynomialModel* model, const Context& context) {
  measure_effect(walls, problem, solution.signatures);
  constexpr std::size_t most_compared_points = 100;
  if (!walls.effect || problem.development || problem.points.size() > most_compared_points) return;
  constexpr double doubt_of_the_model = 100;
  const bool may_matter = doubt_of_the_model * walls.effect->size > problem.tolerance;
  std::optional<Signatures> whole;
  Observer silent;
  if (model != nullptr) {
    Problem last = problem;
    last.times = {*std::max_element(problem.times.begin(), problem.times.end())};
    whole = if_possible([&] {
      return solve_polynomial(*model, last, problem.positions(),
                              {context.options, context.world, silent})
          .signatures;
    });
  } else if (may_matter && (!problem.form.is_built_in() || problem.has_weights())) {
    whole = if_possible(
        [&] { return solve_in_wider_box(problem, walls, solution.passes[0].unknowns, context); });
  }
  if (!whole || !(view(whole->errors.values()).maxCoeff() < gross_error)) return;
  measure_effect(walls, problem, solution.signatures, whole);
  walls.effect->is_polynomial = model != nullptr;
}

}  // namespace sigfem
