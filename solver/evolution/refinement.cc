#include "evolution/refinement.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"

namespace sigfem {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

/// Estimates the error of each approximation from its distance to the one before.
///
/// If a step divides the error by ρ, the error left is that distance over ρ − 1. The estimate
/// never counts on more than ρ = 1.8, and on less where the distances shrink more slowly.
class Estimator {
 public:
  Estimator(const Problem& problem, bool mesh_is_fixed)
      : problem_(problem),
        sizes_(problem),
        mesh_is_fixed_(mesh_is_fixed),
        changes_(problem.times.size(), problem.points.size(), 1, infinity),
        ratios_(problem.times.size(), problem.points.size(), 1, 0) {}

  /// Puts the next approximation, and its errors, in place of the one in `solution`.
  void advance(Approximation& next, Solution& solution) {
    for (std::size_t time = 0; time < problem_.times.size(); ++time)
      for (std::size_t point = 0; point < problem_.points.size(); ++point)
        estimate(next, solution.signatures, time, point);
    for (std::size_t i = 0; i < next.varadhan.size(); ++i) {
      Solution::Entry& entry = solution.entries[i];
      entry.varadhan_change =
          std::abs(next.varadhan[i] - std::exchange(entry.varadhan, next.varadhan[i]));
    }
    solution.earlier_values = std::exchange(solution.signatures.values, std::move(next.values));
    earlier_errors_ = std::move(next.errors);
    ++passes_;
  }

  int passes() const { return passes_; }
  /// By how much the last step reduced the change; 0 until there have been two steps.
  double ratio(std::size_t time, std::size_t point) const { return *ratios_.at(time, point); }

 private:
  void estimate(const Approximation& next, Signatures& solution, std::size_t time,
                std::size_t point) {
    const double* values = next.values.at(time, point);
    const double* own = next.errors.at(time, point);
    const Vector norms = level_norms(solution.words, values);
    const auto relative = [&](int level, double error) {
      return sizes_.relative(problem_.times[time], level, norms[level], error);
    };
    double* errors = solution.errors.at(time, point);
    if (passes_ == 0) {
      for (int level = 1; level <= problem_.depth; ++level)
        errors[level] = mesh_is_fixed_ ? relative(level, own[level]) : infinity;
      return;
    }

    const Vector changes = level_distances(solution.words, values, solution.values.at(time, point));
    double largest = 0;
    for (int level = 1; level <= problem_.depth; ++level)
      largest = std::max(largest, relative(level, changes[level]));
    const double before = std::exchange(*changes_.at(time, point), largest);
    double safety = 2;
    if (std::isfinite(before) && largest > 0) {
      const double ratio = *ratios_.at(time, point) = before / largest;
      safety = std::clamp(1.5 / std::max(ratio - 1, 0.01), 1.25, 5.0);
    }
    // Quadrature across a jump errs erratically, and only like h, so the past counts too.
    if (problem_.form.may_jump() && largest > 0)
      safety *= 3 * std::max(1.0, before / (2 * largest));
    for (int level = 1; level <= problem_.depth; ++level) {
      // Whatever made the last pass worthless shows in the change.
      const double earlier = earlier_errors_.at(time, point)[level];
      const double blur = own[level] + (std::isfinite(earlier) ? earlier : 0);
      // Two meshes can agree on one level by chance, but hardly on all.
      errors[level] =
          std::max(relative(level, safety * changes[level] + blur + own[level]), 0.2 * largest);
    }
    if (mesh_is_fixed_ && largest < gross_error)
      for (int level = 1; level <= problem_.depth; ++level)
        errors[level] = relative(level, own[level]);
  }

  const Problem& problem_;
  LevelSizes sizes_;
  bool mesh_is_fixed_;
  int passes_ = 0;
  Table changes_, ratios_, earlier_errors_;
};

/// Why further refinement would not help this time and point, or nothing if it might.
const char* obstacle(double error, double ratio, const Problem& problem, const PassRecord& pass,
                     const SolverOptions& options) {
  constexpr double rounding_level = 1e-9, cheap_unknowns = 1e5;
  if (ratio == 0 && std::isfinite(error)) return nullptr;
  if (error < rounding_level && ratio < 1.5) return "rounding errors outweigh those of the mesh";
  const double unknowns = double(pass.unknowns);
  if (unknowns < std::min(cheap_unknowns, options.most_unknowns / 16) || ratio == 0) return nullptr;
  const double halvings =
      std::log2(options.most_unknowns / unknowns) / problem.manifold->dimension();
  if (error / std::pow(std::max(1.5 * ratio, 4.0), halvings) > problem.tolerance)
    return "the error falls too slowly to meet the tolerance within Solver/Most unknowns";
  return nullptr;
}

std::string describe(const PassRecord& pass, CellKind kind) {
  return fmt::format("{}, {}{}, {} refinements{}: {} unknowns{}, {} terms", pass.method,
                     kind == CellKind::triangle ? 'P' : 'Q', pass.degree, pass.refinements,
                     pass.whole_manifold ? "" : " (local)", pass.unknowns,
                     pass.mesh_solver ? " shared with " + name_of(*pass.mesh_solver) : "",
                     pass.terms);
}

}  // namespace

Solution refine_to_tolerance(const Problem& problem, const Ladder& ladder, const Method& method,
                             const Context& context) {
  Solution solution(problem.words(), problem.times, problem.points.size());
  Estimator estimator(problem, ladder.is_fixed());
  std::string why_stopped;
  std::vector<std::pair<long, double>> history;
  while (why_stopped.empty()) {
    const Stopwatch watch;
    const Rung rung = ladder[estimator.passes()];
    Approximation next;
    try {
      next = method(rung);
    } catch (const TooLarge& limit) {
      if (estimator.passes() == 0 || ladder.is_fixed()) throw;
      why_stopped = limit.what();
      break;
    }
    estimator.advance(next, solution);
    solution.passes = {next.record};
    if (!next.fields.empty()) solution.fields = std::move(next.fields);

    double worst = 0;
    bool hopeful = false;
    for (std::size_t time = 0; time < problem.times.size(); ++time)
      for (std::size_t point = 0; point < problem.points.size(); ++point) {
        const double error = solution.worst_error(time, point);
        worst = std::max(worst, error);
        solution.entry(time, point).reliable = error <= problem.tolerance;
        if (error <= problem.tolerance) continue;
        const char* reason =
            obstacle(error, estimator.ratio(time, point), problem, next.record, context.options);
        if (reason == nullptr)
          hopeful = true;
        else
          why_stopped = reason;
      }
    context.observer.note(fmt::format(
        "  {}{}, {:.1f} s", describe(next.record, problem.manifold->kind()),
        std::isfinite(worst) ? fmt::format(", error {:.1e}", worst) : "", watch.seconds()));
    history.emplace_back(next.record.unknowns, worst);
    solution.passes[0].history = history;

    // Our coarsest meshes may be far from the asymptotic range, as a file's own seldom is, and
    // so their first estimate needs a wide margin.
    const bool is_sure = estimator.passes() > 2 || !problem.manifold->is_smooth() ||
                         worst < 0.02 * problem.tolerance;
    if (ladder.is_fixed() ? ladder.ends_after(estimator.passes()) : solution.converged() && is_sure)
      return solution;
    if (hopeful || ladder.is_fixed()) why_stopped.clear();
    if (next.series_falls_short && estimator.passes() >= 4 && !ladder.is_fixed())
      why_stopped = "rounding limits the series in time at this depth; loosen the Tolerance";
  }
  if (!solution.converged()) context.observer.note("  refinement stopped: " + why_stopped);
  return solution;
}

}  // namespace sigfem
