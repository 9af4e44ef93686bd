#include "adaptivity/refinement.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "adaptivity/error_estimator.h"
#include "algebra/tensor.h"

namespace sigfem {
namespace {

/// Why further refinement would not help an error that the last pass divided by `gain`, or nothing
/// if it might.
const char* obstacle(double error, double gain, const Goal& goal, CellKind kind,
                     const PassRecord& pass, const SolverOptions& options, bool is_adaptive) {
  constexpr double rounding_level = 1e-9, least_gain = 1.5;
  if (gain == 0) return nullptr;
  if (error < rounding_level && gain < least_gain)
    return "rounding errors outweigh those of the mesh";

  // An adaptive mesh goes on to the limit, for the best values. A uniform one is given up once
  // that is costly, and even a better rate than it has shown would not do.
  constexpr double affordable_unknowns = 1e5, hoped_for = 1.5, least_hoped_gain = 4;
  const double unknowns = double(pass.unknowns);
  if (is_adaptive || unknowns < std::min(affordable_unknowns, options.most_unknowns / 16))
    return nullptr;
  const double halvings = std::log2(options.most_unknowns / unknowns) / dimension_of(kind);
  if (error / std::pow(std::max(hoped_for * gain, least_hoped_gain), halvings) > goal.tolerance)
    return "the error falls too slowly to meet the tolerance within Solver/Most unknowns";
  return nullptr;
}

/// Keeps the best of the passes that miss the tolerance.
class Progress {
 public:
  /// Takes in a pass and its largest error. Returns whether more may help.
  bool goes_on(const Solution& solution, double error, std::optional<ErrorPlace> place) {
    constexpr double least_gain = 1.3;
    constexpr int most_idle_passes = 3;
    // The first passes may be too coarse to have an estimate, or one that means anything.
    const auto unknowns = double(solution.passes[0].unknowns);
    const bool has_grown = unknowns > least_gain * std::exchange(unknowns_, unknowns),
               is_early = least_ > gross_error && has_grown && unknowns < cheap_unknowns(2);
    idle_passes_ = least_gain * error < least_ ? 0 : idle_passes_ + (is_early ? 0 : 1);
    if (!best_ || error < least_ ||
        (std::isinf(least_) && all_finite(solution.signatures.values.values()))) {
      best_ = solution;
      best_->passes[0].error_place = std::move(place);
      least_ = std::min(least_, error);
    }
    return idle_passes_ < most_idle_passes;
  }

  Solution best(std::vector<std::pair<long, double>> history) {
    best_.value().passes[0].history = std::move(history);
    return std::move(*best_);
  }

 private:
  std::optional<Solution> best_;
  double least_ = infinity;
  double unknowns_ = 0;
  int idle_passes_ = 0;
};

/// For each point, the largest natural size of a level over its norm. One that is very small may be
/// 0 but for the mesh's error, and is left to the estimate.
Vector magnifications_in(const Table& values, const Goal& goal) {
  constexpr double most = 30;
  const LevelSizes& sizes = goal.sizes;
  const Words words = goal.words;
  Vector all(values.points(), 1);
  for (std::size_t time = 0; time < values.times(); ++time)
    for (std::size_t point = 0; point < values.points(); ++point) {
      const Vector norms = level_norms(words, values.at(time, point));
      for (int level = 1; level <= words.depth(); ++level)
        if (const double ratio =
                sizes.weighted(norms[0]).natural(goal.times[time], level) / norms[level];
            ratio < most)
          all[point] = std::max(all[point], ratio);
    }
  return all;
}

/// Takes them from an earlier solution, wherever this one misses the tolerance.
void restore_reliable_values(const Solution& earlier, const Goal& goal, Solution& solution) {
  for (std::size_t index = 0; index < earlier.entries.size(); ++index) {
    const std::size_t time = index / goal.points, point = index % goal.points;
    if (earlier.entries[index].reliable && solution.worst_error(time, point) > goal.tolerance)
      solution.take(time, point, earlier, time, point);
  }
}

std::string describe(const PassRecord& pass, CellKind kind) {
  return fmt::format(
      "{}, {}{}{}, {} refinements{}: {} unknowns{}, {} terms", pass.method,
      kind == CellKind::triangle ? 'P' : 'Q', pass.degree, pass.has_cones ? " with cones" : "",
      pass.refinements, pass.whole_manifold ? "" : " (local)", pass.unknowns,
      pass.mesh_solver ? " shared with " + name_of(*pass.mesh_solver) : "", pass.terms);
}

}  // namespace

Solution refine_to_tolerance(const Goal& goal, MeshSequence& meshes, const MeshMethod& method,
                             const Context& context) {
  Solution solution(goal.words, goal.times, goal.points);
  ErrorEstimator estimator(goal, meshes.is_fixed());
  std::string why_stopped;
  std::vector<std::pair<long, double>> history;
  Vector misses;
  Progress progress;
  while (why_stopped.empty()) {
    Approximation next;
    Stopwatch watch;
    bool gives_result = false;
    CellKind kind{};
    try {
      Candidate candidate = meshes.next(misses, method.effort());
      gives_result = candidate.role == Candidate::Role::result;
      kind = candidate.mesh->kind();
      watch = {};
      next = method.solve(candidate);
      meshes.review(next, candidate);
      if (candidate.role == Candidate::Role::worse && meshes.is_adaptive() &&
          goal.sizes.columns == 0 && !goal.is_of_field)
        meshes.expect(magnifications_in(next.values, goal));
      const Solution before = meshes.keeps_reliable_values() ? solution : Solution();
      estimator.advance(next, candidate, solution);
      restore_reliable_values(before, goal, solution);
    } catch (const TooLarge& limit) {
      if (estimator.results() == 0 || meshes.is_fixed()) throw;
      why_stopped = limit.what();
      break;
    }
    const std::string pass = describe(next.record, kind);
    if (!gives_result) {
      context.observer.note(fmt::format("  {}, for comparison, {:.1f} s", pass, watch.seconds()));
      history.emplace_back(next.record.unknowns, infinity);
      continue;
    }
    if (!next.fields.empty()) solution.fields = std::move(next.fields);

    double worst = 0;
    bool hopeful = meshes.is_fixed();
    misses.assign(goal.points, 0);
    const Table errors = goal.is_of_field ? errors_against_field(solution.signatures, goal.sizes)
                                          : solution.signatures.errors;
    for (std::size_t time = 0; time < goal.times.size(); ++time)
      for (std::size_t point = 0; point < goal.points; ++point) {
        const double error =
            *std::max_element(errors.at(time, point), errors.at(time, point) + errors.width());
        worst = std::max(worst, error);
        solution.entry(time, point).reliable = error <= goal.tolerance;
        if (error <= goal.tolerance) continue;
        const char* reason = obstacle(error, estimator.gain(time, point), goal, kind, next.record,
                                      context.options, meshes.is_adaptive());
        if (reason != nullptr) {
          why_stopped = reason;
          continue;
        }
        hopeful = true;
        misses[point] = std::max(misses[point], error / goal.tolerance);
      }
    context.observer.note(fmt::format(
        "  {}{}, {:.1f} s", pass, std::isfinite(worst) ? fmt::format(", error {:.1e}", worst) : "",
        watch.seconds()));
    history.emplace_back(next.record.unknowns, worst);
    next.record.history = history;
    solution.passes = {next.record};

    // The coarsest uniform meshes may be far from the asymptotic range, and so their first estimate
    // needs a wide margin.
    constexpr double first_margin = 50;
    const bool is_sure =
        meshes.is_adaptive() || estimator.results() > 2 || first_margin * worst < goal.tolerance;
    if (meshes.is_fixed() ? meshes.has_ended() : solution.converged() && is_sure) return solution;
    if (hopeful) why_stopped.clear();
    if (!meshes.is_fixed() && !progress.goes_on(solution, worst, meshes.error_place()))
      why_stopped = "finer meshes gain nothing";
    if (next.series_falls_short && !meshes.is_fixed())
      why_stopped =
          "no series in time reaches further; loosen the Tolerance, or lower the Depth or the "
          "Times";
  }
  if (solution.converged()) return solution;
  context.observer.note("  refinement stopped: " + why_stopped);
  return progress.best(std::move(history));
}

}  // namespace sigfem
