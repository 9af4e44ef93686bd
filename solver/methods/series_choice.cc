#include "methods/series_choice.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "scales/process_scales.h"

namespace sigfem {
namespace {

/// Beyond it a Series is Laguerre's, whose terms stay bounded however the solution turns.
constexpr double least_peclet_of_laguerre = 4;

bool is_plain_motion(const Problem& problem) {
  return problem.process.is_brownian() && !problem.end_point && !problem.has_weights() &&
         !problem.development;
}

/// The series of a derivative is for words that grow as those of flat motion do. They cease to once
/// paths have crossed the manifold. The deep words of another one-form may grow far faster, and its
/// low ones get a loose estimate, which shows on a smooth shape, whose mesh often errs far less.
bool suits_derivative(const Problem& problem) {
  constexpr int deepest_of_any_form = 4;
  return is_plain_motion(problem) &&
         (problem.form.is_built_in() ||
          (problem.depth <= deepest_of_any_form && !problem.manifold->is_smooth())) &&
         *std::max_element(problem.times.begin(), problem.times.end()) <=
             square(problem.manifold->intrinsic_extent().diameter);
}

/// How fast a development turns or grows, roughly, beyond what its drift does to any wave.
double turning_of(const Problem& problem, const ProcessScales& typical) {
  const OneForm& form = problem.form;
  double turning = 0;
  for (const Development::Choice& choice : problem.development->choices) {
    double in_time = 0;
    for (int a = 0; a < form.letters(); ++a) in_time += form.has_time_in(a) ? choice.norms[a] : 0;
    // Anti-Hermitian matrices only make a connection. Its waves are damped like any others, unless
    // a diffusion is singular.
    const bool is_unitary =
        choice.is_anti_hermitian && form.alphabet().integrals == Integrals::stratonovich;
    const double speed = typical.speed + std::sqrt(typical.diffusivity / problem.times.back());
    const bool is_damped =
        is_unitary && (!problem.process.has_diffusion() || problem.manifold->dimension() == 1 ||
                       problem.process.is_symmetric());
    turning = std::max(turning, in_time * form.time_magnitude() +
                                    (is_damped ? 0 : choice.norm * form.magnitude() * speed));
  }
  return turning;
}

Advection advection_of(const Problem& problem, const ProcessScales& typical,
                       const SolverOptions& options) {
  Advection advection;
  advection.is_from_constants = options.may_differentiate && suits_derivative(problem);
  advection.has_time = problem.form.has_time();
  // A negative killing rate makes the weights grow. Few paths stay where it is least.
  constexpr double first_e_folds = 3;
  const double last = *std::max_element(problem.times.begin(), problem.times.end());
  const auto& killing = problem.process.killing;
  advection.growth =
      std::clamp(-killing.least, 0.0, std::max(0.0, -killing.most) + first_e_folds / last);
  // A decay that all paths share is taken out likewise, unless a wall keeps their weights.
  if (killing.least > 0 && !problem.may_stop() && !problem.end_point)
    advection.growth = -killing.least;
  if (problem.process.is_brownian() && !problem.development) return advection;
  if (const double turning = problem.development ? turning_of(problem, typical) : 0; turning > 0) {
    advection.rate = typical.drift_rate + square(turning) * last / 4 + 1 / last;
    advection.top_rate =
        std::max(advection.rate, typical.top_drift_rate) + square(least_peclet_of_laguerre) / last;
    return advection;
  }
  if (problem.process.is_brownian()) return advection;
  advection.rate = typical.drift_rate;
  advection.top_rate = typical.top_drift_rate;
  // A gradient's spectrum is real. It acts like a drift only until paths have come down the slope.
  if (const DriftPotential* potential = problem.process.potential())
    advection.most_peclet = std::sqrt(2 * potential->range());
  if (problem.development) return advection;  // whose waves may go round a loop for ever
  // Once paths have diffused across the manifold many times, every wave has decayed.
  constexpr double crossings = 50, peclet_after_them = 5;
  const double first = *std::min_element(problem.times.begin(), problem.times.end());
  if (!problem.process.has_diffusion() &&
      first > crossings * square(problem.manifold->intrinsic_extent().diameter))
    advection.most_peclet = std::min(advection.most_peclet, peclet_after_them);
  // A fast transient does not count towards the Péclet number.
  if (std::min(advection.rate * first, square(advection.most_peclet)) > square(peclet_after_them))
    advection.most_peclet = std::min(
        advection.most_peclet,
        std::max(peclet_after_them,
                 std::sqrt(lasting_drift_rate(problem, typical) *
                           *std::max_element(problem.times.begin(), problem.times.end()))));
  return advection;
}

/// Single precision leaves some millionths of a level's whole field, and only the words of plain
/// motion in dF are of one size everywhere. Smooth shapes need too few unknowns to gain by it.
bool suits_single_precision(const Problem& problem, const LevelSizes& sizes) {
  constexpr double finest_tolerance = 3e-5;
  // Words and times beyond this, or below its inverse, could leave the range of a float.
  constexpr double widest_scale = 1e12;
  for (const double time : problem.times)
    for (const double scale : {time, sizes.natural(time, problem.depth)})
      if (!(scale < widest_scale && scale > 1 / widest_scale)) return false;
  return is_plain_motion(problem) && problem.form.is_built_in() && !problem.manifold->is_smooth() &&
         problem.tolerance >= finest_tolerance;
}

}  // namespace

double time_allowance(const Problem& problem, const SolverOptions& options) {
  constexpr double share_on_a_fixed_mesh = 0.9;  // the rest is for rounding
  return problem.tolerance * (options.refinements ? share_on_a_fixed_mesh : options.time_share);
}

SeriesScheme series_for(const Problem& problem, const Compiled& compiled,
                        const SolverOptions& options, double faintest) {
  const Process& process = problem.process;
  const bool weights_may_grow = problem.development || process.killing.least < 0;
  Dynamics dynamics{advection_of(problem, compiled.pde.typical, options),
                    options.parallelism != Parallelism::mesh &&
                        suits_single_precision(problem, compiled.goal.sizes)};
  // Where the coefficients grow with the position, so do the words.
  dynamics.may_grow = weights_may_grow || (!problem.end_point && process.is_in_flat_space());
  dynamics.may_be_unstable = weights_may_grow || !process.is_brownian();
  dynamics.has_slowest_mode =
      problem.end_point && problem.stopped && problem.manifold->topology().components() == 1;
  return {compiled.goal, dynamics, time_allowance(problem, options), faintest};
}

SeriesByRole::SeriesByRole(const Problem& problem, const Compiled& compiled, SolverOptions options,
                           double faintest)
    : usual_(series_for(problem, compiled, options, faintest)) {
  if (problem.process.is_brownian() || options.refinements) return;
  constexpr double share_of_error = 0.05;
  options.time_share *= share_of_error;
  stricter_.emplace(series_for(problem, compiled, options, faintest));
}

std::vector<std::vector<int>> series_windows(const Problem& problem, const SolverOptions& options,
                                             double widest_ratio) {
  return time_windows(problem.times, problem.depth, time_allowance(problem, options), widest_ratio,
                      advection_of(problem, ProcessScales(problem), options));
}

}  // namespace sigfem
