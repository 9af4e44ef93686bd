#include "methods/compile.h"

#include "planning/cost_model.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

Coefficients initial_values_of(const Problem& problem) {
  if (problem.end_point || !(problem.has_weights() || problem.development)) return {};
  return problem.payoff.empty() ? Coefficients({1.0}, problem.manifold->ambient_dimension())
                                : problem.payoff;
}

}  // namespace

Compiled::Compiled(const Problem& problem)
    : pde{problem,
          problem.end_point,
          initial_values_of(problem),
          !problem.pays_survivors_only,
          problem.starts(),
          problem.points,
          problem.start_density,
          problem.start_law ? problem.start_law->masses.back() : 1,
          problem.development,
          ProcessScales(problem)},
      goal{problem.words(),
           problem.times,
           problem.points.size(),
           problem.first_level(),
           problem.tolerance,
           level_sizes(problem, pde.typical),
           problem.is_tolerance_of_field} {}

double result_bytes(const Problem& problem) {
  return result_bytes(problem.form.letters(), problem.depth, problem.times.size(),
                      problem.point_count());
}

}  // namespace sigfem
