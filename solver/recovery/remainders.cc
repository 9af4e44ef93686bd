#include "recovery/remainders.h"

#include <algorithm>
#include <cmath>

#include "methods/mesh/motion.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

Vector level_of(const Words& words, const Table& values, std::size_t time, int level) {
  return {values.at(time, 0) + words.offset(level), values.at(time, 0) + words.offset(level + 1)};
}

/// `terms` are the coefficients of the powers of t just below the expected order.
Remainders compare_level(const std::string& name, const Solution& solution, int level,
                         int expected_order, const std::vector<Vector>& terms) {
  const Signatures& signatures = solution.signatures;
  const Vector& times = signatures.times;
  Remainders result{name, expected_order, {}, {}, {}, {}, {}, false};
  for (std::size_t i = 0; i < times.size(); ++i) {
    const Vector computed = level_of(signatures.words, signatures.values, i, level);
    Vector expanded(computed.size());
    for (std::size_t k = 0; k < terms.size(); ++k)
      add(expanded, std::pow(times[i], double(expected_order + k - terms.size())), terms[k]);
    result.computed.push_back(norm(computed));
    result.expanded.push_back(norm(expanded));
    result.remainders.push_back(distance(computed, expanded));
    // The floor is for the rounding of the exact geometry.
    result.errors.push_back(
        distance(computed, level_of(signatures.words, solution.other_values, i, level)) +
        1e-8 * std::pow(times[i], level / 2.0));
    // A term that vanishes is seen once the level is known to some digits of its natural size.
    constexpr double clear_share = 0.25, least_term = 1e-4;
    const double term = std::max(norm(terms.back()) * std::pow(times[i], expected_order - 1),
                                 least_term * std::pow(times[i], level / 2.0));
    result.term_is_seen = result.term_is_seen || result.remainders[i] < clear_share * term;
  }
  const auto is_clear = [&](std::size_t i) { return result.remainders[i] > 5 * result.errors[i]; };
  for (std::size_t i = times.size() - 1; i > 0; --i)
    if (is_clear(i - 1) && is_clear(i))
      result.observed_order = std::log(result.remainders[i] / result.remainders[i - 1]) /
                              std::log(times[i] / times[i - 1]);
  return result;
}

void check_loops(ExpansionCheck& check, const LoopStudy& study, const LocalGeometry& geometry,
                 double size) {
  const LoopExpansion exact = expand_loop(geometry);
  check.levels.push_back(
      compare_level("loop, level 4", study.loops, 4, 4, {exact.theta, exact.xi}));

  if (study.shape)
    check.levels.push_back(
        compare_level("loop, level 5", study.loops, 5, 4, {expand_loop_to_level_5(geometry)}));
  const Curvature curvature = curvature_of(geometry);
  const double d = geometry.dimension();
  ExpansionCheck::Traces traces{
      view(XiTraces(study.coefficients.xi, study.curvature.metric).tangential).trace() / d,
      view(XiTraces(exact.xi, curvature.metric).tangential).trace() / d,
      view(printed_tangential_trace(curvature)).trace() / d};
  // A trace can vanish, as on a flat torus, and a plane has only its size to go by.
  constexpr double useful_error = 0.05;
  traces.confirms = std::abs(traces.computed - traces.formula) <=
                    useful_error * std::max(8640 * norm(exact.xi) / d, 100 / square(size));
  check.tangential_trace = traces;
  check.theta = norm(exact.theta);
  check.xi_along_theta = dot(exact.xi, exact.theta) / check.theta;
  const Signatures& loops = study.loops.signatures;
  for (std::size_t i = 0; i < check.times.size(); ++i)
    check.loop_along_theta.push_back(dot(level_of(loops.words, loops.values, i, 4), exact.theta) /
                                     check.theta);
}

}  // namespace

ExpansionCheck check_expansions(const Problem& problem, int point, const Context& context) {
  const Manifold& manifold = *problem.manifold;
  const LocalGeometry geometry(manifold, problem.points[point]);
  ExpansionCheck check;
  std::optional<LoopStudy>& study = check.loops;
  if (manifold.dimension() > 1) {
    check.times = study.emplace(study_loops(problem, point, context)).loops.signatures.times;
  } else {
    const double radius =
        1 / std::max(norm(geometry.mean_curvature), 2 / manifold.extent().root_size);
    check.times =
        problem.times.empty() ? scaled(square(radius), {0.01, 0.02, 0.04, 0.08}) : problem.times;
    std::sort(check.times.begin(), check.times.end());
  }

  Problem motion = problem.at_points({point});
  motion.end_point.reset();
  motion.depth = 4;
  motion.times = check.times;
  Context inner = context;
  inner.options.field_depth = 0;
  inner.options.time_share = 1e-4;
  const Solution solution = solve_motion(motion, inner);
  const MotionExpansion terms = expand_motion(geometry);
  check.levels = {compare_level("motion, level 1", solution, 1, 2, {terms.first}),
                  compare_level("motion, level 2", solution, 2, 2, {terms.second}),
                  compare_level("motion, level 4", solution, 4, 3, {terms.fourth})};
  if (study) check_loops(check, *study, geometry, manifold.extent().root_size);
  return check;
}

}  // namespace sigfem
