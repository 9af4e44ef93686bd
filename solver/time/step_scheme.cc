#include "time/step_scheme.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "algebra/tensor.h"
#include "support/memory.h"

namespace sigfem {
namespace {

/// Bulirsch's sequence 2, 3, 4, 6, 8, 12, ..., whose weights stay small.
int more_steps(int steps) { return steps % 3 == 0 ? steps / 3 * 4 : steps / 2 * 3; }

/// Of the latest runs. More would count on runs that are far too coarse.
constexpr std::size_t most_extrapolated = 6;

/// Its matrices, and about as much for their factor.
double bytes_of_a_step(const System& system) {
  const Operators& operators = *system.operators;
  double entries = double(operators.mass.values.size() + operators.stiffness.values.size());
  for (const auto* all :
       {&operators.singles, &operators.adjoint_singles, &operators.pairs, &operators.ordered_pairs})
    for (const SparseMatrix& matrix : *all) entries += double(matrix.values.size());
  return 2 * sizeof(double) * entries;
}

struct EulerRun : SystemValues {
  /// For each piece.
  int steps;
  /// The relative error that the solves leave.
  double noise = 0;
};

/// Backwards from the last time, with so many steps in each piece.
std::vector<Timetable::Stage> stages_of(const Vector& ends, int steps) {
  std::vector<Timetable::Stage> stages;
  for (int k = steps * static_cast<int>(ends.size()) - 1; k >= 0; --k) {
    const double start = k < steps ? 0 : ends[k / steps - 1],
                 length = (ends[k / steps] - start) / steps;
    // In the middle of a step no coefficient jumps.
    stages.push_back({1, start + (k % steps + 0.5) * length, 1 / length, {1 / length, 0, 0, 0}});
  }
  return stages;
}

/// That of one run in the polynomial in the step through them all, at the step 0.
double weight_among(const std::vector<int>& all, int steps) {
  double weight = 1;
  for (const int other : all)
    if (other != steps) weight *= double(steps) / (steps - other);
  return weight;
}

Timetables timetables_of(const Vector& ends, const std::vector<int>& own) {
  return [ends, own](bool stricter) {
    std::vector<int> all = own;
    if (stricter) all.push_back(more_steps(all.back()));
    if (all.size() > most_extrapolated) all.erase(all.begin());
    std::vector<Timetable> timetables;
    for (const int steps : all) {
      const int count = steps * static_cast<int>(ends.size());
      Timetable& run = timetables.emplace_back(
          Timetable{stages_of(ends, steps), Matrix(1, count), Vector(count, 1)});
      run.weights[0][count - 1] = weight_among(all, steps);
      run.load_factor = run.stages[0].shift;
    }
    return timetables;
  };
}

EulerRun run_euler(const StepScheme& scheme, int steps,
                   const std::function<System(double)>& system_at, const Schedule& schedule) {
  const int count = steps * static_cast<int>(scheme.ends.size());
  const Layout layout = schedule.layout_for({count});
  EulerRun run{{}, steps};
  std::deque<System> systems;
  std::vector<System::Solver> solvers;
  std::deque<InitialData> walls;
  Recurrence recurrence{{}, Vector(count, 1), Matrix(1, count)};
  recurrence.weights[0][count - 1] = 1;
  for (const auto& [terms, moment, shift, history] : stages_of(scheme.ends, steps)) {
    const System& system = systems.emplace_back(system_at(moment));
    const bool is_first = systems.size() == 1;
    if (is_first && schedule.context.world.max(layout.bytes + count * bytes_of_a_step(system)) >
                        schedule.context.options.memory)
      throw TooLarge("more steps in time would not fit in Solver/Memory");
    if (system.least_rate < -0.5 * shift)
      throw OutOfReach("the weights grow too fast for such long steps");
    constexpr double share_of_solves = 1e-4;  // since the extrapolation magnifies their errors
    const LinearSolver& solver = *solvers.emplace_back(
        system.factorise(shift, std::max(1e-14, share_of_solves * scheme.allowed)));
    run.noise += solver.accuracy() + (solver.keeps_constants() ? 0 : system.rounding_error(shift));
    Step& step = recurrence.steps.emplace_back(Step{system.operators.get(), &solver, history});
    if (!system.data) continue;
    InitialData& data =
        walls.emplace_back(std::get<InitialData>(seed_of(system, shift, Vector(count, 1))));
    step.walls = &data;
    data.loads[0] = scaled(shift, std::move(data.loads[0]));
    if (is_first) recurrence.seed = data;
  }
  static_cast<SystemValues&>(run) = sweep(systems[0], scheme.goal.words, recurrence, layout,
                                          schedule.context, schedule.name("steps", count, ""));
  return run;
}

/// The polynomial in the step through the runs, at the step 0.
EulerRun extrapolated(const std::deque<EulerRun>& runs, const Vector& ends) {
  std::vector<int> steps;
  steps.reserve(runs.size());
  for (const EulerRun& run : runs) steps.push_back(run.steps);
  EulerRun sum = runs.back();
  sum.timetables = timetables_of(ends, steps);
  const auto arrays_of = [](auto& run) {
    std::vector<decltype(&run.values.values())> all{&run.values.values()};
    for (auto& fields : run.fields)
      for (auto* arrays : {&fields.values, &fields.norms})
        for (auto& array : *arrays) all.push_back(&array);
    return all;
  };
  const std::vector<Vector*> sums = arrays_of(sum);
  for (Vector* array : sums) std::fill(array->begin(), array->end(), 0.0);
  sum.noise = 0;
  for (const EulerRun& run : runs) {
    const double weight = weight_among(steps, run.steps);
    const std::vector<const Vector*> own = arrays_of(run);
    for (std::size_t k = 0; k < sums.size(); ++k) add(*sums[k], weight, *own[k]);
    sum.noise += std::abs(weight) * run.noise;
  }
  // A norm has a kink where its level vanishes, so it is found anew from the words that are there.
  for (NodalValues& fields : sum.fields)
    for (int level = 0; level < static_cast<int>(fields.norms.size()); ++level)
      for (std::size_t node = 0; node < fields.norms[level].size(); ++node) {
        double squares = level > fields.words.depth() ? square(fields.norms[level][node]) : 0;
        for (std::size_t k = 0; level <= fields.words.depth() && k < fields.words.count(level); ++k)
          squares += square(fields.values[fields.words.offset(level) + k][node]);
        fields.norms[level][node] = std::sqrt(squares);
      }
  return sum;
}

/// Gives a result its errors, from the two before it. Returns the largest relative one.
double judge(EulerRun& result, const std::deque<Table>& earlier, const Goal& goal) {
  // Rough data lower the order, and then the last change is hardly above the error. It can also be
  // small by chance, which the one before it shows.
  constexpr double safety = 2, best_gain = 30;
  double largest = 0;
  for (std::size_t point = 0; point < goal.points; ++point) {
    double* values = result.values.at(0, point);
    const Vector norms = level_norms(goal.words, values),
                 last = level_distances(goal.words, values, earlier.back().at(0, point)),
                 before = level_distances(goal.words, earlier.back().at(0, point),
                                          earlier.front().at(0, point));
    if (goal.first_level > 0) values[0] = 1;
    const LevelSizes sizes = goal.sizes.weighted(values[0]);
    for (int level = goal.first_level; level <= goal.depth(); ++level) {
      double& error = result.errors.at(0, point)[level];
      error = safety * std::max(last[level], before[level] / best_gain) +
              result.noise * sizes.scale(goal.times[0], level, norms[level]);
      largest = std::max(largest, sizes.relative(goal.times[0], level, norms[level], error));
    }
  }
  return largest;
}

}  // namespace

WorkEstimate StepScheme::effort() const {
  constexpr int usual_steps = 8;
  return {usual_steps * static_cast<int>(ends.size())};
}

SystemValues StepScheme::solve(const std::function<System(double)>& system_at,
                               const Schedule& schedule) const {
  // Once rounding has taken over, or the steps are as many as this, more of them do not pay.
  constexpr double rounding_level = 1e-8, most_steps = 5000;
  std::deque<EulerRun> runs;
  std::deque<Table> earlier;
  std::optional<EulerRun> best;
  double least = infinity;
  for (int steps = 2; steps * double(best ? ends.size() : 1) < most_steps;
       steps = more_steps(steps))
    try {
      runs.push_back(run_euler(*this, steps, system_at, schedule));
      if (runs.size() > most_extrapolated) runs.pop_front();
      EulerRun result = extrapolated(runs, ends);
      if (earlier.size() == 2) {
        const double error = schedule.context.world.max(judge(result, earlier, goal));
        if (error > least && least < rounding_level) break;
        if (!best || error < least) std::tie(best, least) = std::pair(result, error);
        if (least <= allowed) break;
        earlier.pop_front();
      }
      earlier.push_back(std::move(result.values));
    } catch (const OutOfReach&) {
      continue;
    } catch (const TooLarge& limit) {
      if (!best) throw;
      schedule.context.observer.note(std::string("  ") + limit.what());
      break;
    }
  if (!best) throw TooLarge("the weights grow too fast for any steps in time");
  best->pole = 1 / goal.times[0];
  best->series_falls_short = least > goal.tolerance;
  return std::move(*best);
}

}  // namespace sigfem
