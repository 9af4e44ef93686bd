#include "methods/polynomial/polynomial_method.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "methods/polynomial/integration.h"
#include "methods/polynomial/polynomial_linearisation.h"
#include "scales/process_scales.h"
#include "support/limits.h"
#include "support/memory.h"
#include "support/threads.h"

namespace sigfem {
namespace {

constexpr double aim = 1e-10;
/// Where rounding is all that is left, the gap between two runs is one draw of their error.
constexpr double safety = 4;
/// Two runs can agree on one level by chance, but hardly on all.
constexpr double share_of_largest = 0.2;
constexpr double rounding_of_a_word = 8 * std::numeric_limits<double>::epsilon();
/// Refinement ends once so many in a row have not halved the error.
constexpr int most_idle_refinements = 2, most_refinements = 10;

double bytes_needed(const PolynomialModel* model, const Problem& problem) {
  return result_bytes(problem) + (model != nullptr ? Integration::bytes(*model, problem.depth) : 0);
}

void check_fits(const PolynomialModel& model, const Problem& problem, double memory) {
  const double bytes = bytes_needed(&model, problem);
  if (bytes > memory)
    throw TooLarge(fmt::format(
        "Depth: {:.3g} moments need {} of memory, and each rank has {}; Depth = {} would fit",
        Integration::moments(model, problem.depth), describe_bytes(bytes), describe_bytes(memory),
        deepest_that_fits(&model, problem, memory)));
}

/// Returns the largest.
double estimate_errors(const Problem& problem, const LevelSizes& unweighted, double fastest,
                       Solution& solution) {
  const Words words = problem.words();
  Signatures& signatures = solution.signatures;
  double worst = 0;
  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (std::size_t point = 0; point < signatures.points(); ++point) {
      const double *values = signatures.values.at(time, point), t = problem.times[time];
      const Vector norms = level_norms(words, values),
                   gaps = level_distances(words, values, solution.other_values.at(time, point));
      double* errors = signatures.errors.at(time, point);
      const LevelSizes sizes = unweighted.weighted(values[0]);
      for (int level = problem.first_level(); level <= words.depth(); ++level) {
        // A level as small as rounding may be nothing else.
        const double noise =
            std::min(norms[level],
                     rounding_of_a_word * std::max(level * norms[level], sizes.natural(t, level)));
        errors[level] = sizes.relative(t, level, norms[level], safety * gaps[level] + noise);
      }
      // A letter integrates a stiff drift, which is the small difference of large terms. Two runs
      // can share that rounding, so a gap below the aim is believed only down to its bound.
      const double cancellation =
                       std::min(aim, std::numeric_limits<double>::epsilon() * fastest * t),
                   largest = std::max(solution.worst_error(time, point), cancellation);
      for (int level = problem.first_level(); level <= words.depth(); ++level)
        if (errors[level] > 0)
          errors[level] = std::max({errors[level], share_of_largest * largest, cancellation});
      solution.entry(time, point).reliable = largest <= problem.tolerance;
      worst = std::max(worst, largest);
    }
  return worst;
}

const char* objection(const Problem& problem) {
  return problem.free ? nullptr : "the moments of a polynomial process need a shape with no mesh";
}

Solution solve_free(const Problem& problem, const Context& context) {
  std::optional<PolynomialModel> model;
  context.world.together(
      [&] { timed(context.observer, "recognition", [&] { model.emplace(problem); }); });
  return solve_polynomial(model.value(), problem, problem.positions(), context);
}

std::vector<Forecast> forecast(const Problem& problem, const Context& context) {
  const PolynomialModel model(problem);
  check_fits(model, problem, context.options.memory);
  Forecast::Pass pass{{{0, 0}, 0, true}, Integration::moments(model, problem.depth), {}};
  pass.layout.bytes = bytes_needed(&model, problem);
  return {{"moments at t = " + describe_times(problem), {pass}, 1, {}, false}};
}

}  // namespace

const Method polynomial_method{objection, solve_free, forecast};

Solution solve_polynomial(const PolynomialModel& model, const Problem& problem,
                          const std::vector<Vector>& starts, const Context& context) {
  check_fits(model, problem, context.options.memory);
  const Stopwatch watch;
  const Integration integration(model, problem.times, problem.depth);
  const int threads = int(std::clamp<double>(
      (context.options.memory - result_bytes(problem)) / Integration::bytes(model, problem.depth),
      1, thread_count()));
  const LevelSizes sizes = level_sizes(problem);
  PassRecord record;
  record.method = "polynomial";
  record.degree = model.degree_of_a_letter() * problem.depth;
  record.walked_depth = problem.depth;
  record.unknowns = std::lround(Integration::moments(model, problem.depth));

  Solution best;
  double least = infinity;
  int best_refinement = 0;
  for (int refinement = 0, idle = 0; least > std::min(aim, problem.tolerance) &&
                                     idle < most_idle_refinements && refinement < most_refinements;
       ++refinement) {
    Solution next(problem.words(), problem.times, starts.size());
    auto [coarse, fine] = timed(context.observer, "moments", [&] {
      return run_twice(integration, refinement, problem, starts, threads, context.world);
    });
    for (Table* table : {&coarse, &fine})
      for (std::size_t word = 0; word < table->values().size() && !problem.has_weights();
           word += table->width())
        table->values()[word] = 1;
    next.other_values = std::move(coarse);
    next.signatures.values = std::move(fine);
    const double error = estimate_errors(problem, sizes, integration.fastest(), next);
    record.history.emplace_back(record.unknowns, error);
    idle = 2 * error < least ? 0 : idle + 1;
    if (refinement > 0 && !(error < least)) continue;
    best = std::move(next);
    least = error;
    record.terms = integration.steps(refinement + 1);
    best_refinement = refinement;
  }
  context.observer.note(fmt::format(
      "  polynomial, {} moments: {} steps of {}, error {:.1e}, {:.1f} s", record.unknowns,
      record.terms, integration.is_implicit() ? "Radau's method" : "Taylor's series", least,
      watch.seconds()));
  best.passes = {record};
  if (context.options.linearises)
    best.linearise(linearise_moments(problem, starts, best.signatures.values, best_refinement));
  return best;
}

int deepest_that_fits(const PolynomialModel* model, Problem problem, double memory) {
  while (problem.depth > 0 &&
         (Words::total(problem.form.letters(), problem.depth) > limits::words ||
          bytes_needed(model, problem) > memory))
    --problem.depth;
  return problem.depth;
}

}  // namespace sigfem
