#include "time/series_run.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "linear/single_precision.h"

namespace sigfem {
namespace {

/// No iterative solve gets below this relative error.
constexpr double finest_solve = 1e-14;

/// The first rows of a table.
Table first_times(const Table& table, std::size_t times) {
  Table part(times, table.points(), table.width());
  std::copy_n(table.values().begin(), part.values().size(), part.values().begin());
  return part;
}

/// The lowest eigenvalue λ of the stiffness against the mass, by inverse iteration with the solver
/// of the pole z. It is 0 unless λ dominates at this time, and then the iteration settles quickly.
double dominant_decay(const System& system, const LinearSolver& solver, double pole, double time) {
  const Communicator& ranks = system.ranks;
  const auto as_multivector = [](Vector& values) {
    return Multivector{values.data(), static_cast<int>(values.size()), 1, 1};
  };
  Vector mode(system.unknowns(), 1), load = mode;
  for (double rate = infinity, iteration = 0; iteration < 60; ++iteration) {
    Products weighing;
    weighing.assign(as_multivector(load), {{&system.operators->mass, as_multivector(mode)}});
    weighing.compute(0, system.unknowns(), 0);
    Vector next = load;
    solver.solve(as_multivector(next));
    const double eigenvalue = ranks.sum(dot(load, mode)) / ranks.sum(dot(load, next));
    const double change = std::abs(std::exchange(rate, eigenvalue - pole) - (eigenvalue - pole));
    if (!(rate * time > 3)) return 0;
    if (change * time < 1e-4) return rate;
    mode = scaled(eigenvalue, std::move(next));
  }
  return 0;
}

}  // namespace

struct SeriesScheme::Run::Work {
  const Goal& goal;
  const Plan& plan;
  const System& system;
  bool is_single;
  /// What was solved for is exp(decay · t) times the solution.
  double decay = 0;
  /// The relative error of a solve, and whether it is an iterative one's, which a tighter plan
  /// would lessen.
  double noise = 0;
  bool solves_follow_plan = false;
  /// Those of WordSums, and the values of the shorter series if there is one.
  Table term_norms = {}, checks = {};
};

SeriesScheme::Run::Run(const SeriesScheme& scheme, const Plan& plan, const System& system,
                       const Schedule& schedule, const std::string& name) {
  const Goal& goal = scheme.goal_;
  const Series& series = plan.series;
  const Layout layout = schedule.layout_for(plan.effort());
  Work work{goal, plan, system, layout.is_single};
  const auto factorise = [&]() -> System::Solver {
    constexpr double share_of_solves = 0.01;  // in the error that the series is planned for
    const double shift = series.shift() - work.decay;
    return system.factorise
               ? system.factorise(shift, std::max(share_of_solves * plan.accuracy, finest_solve))
               : system.factors(shift);
  };
  System::Solver solver = factorise();

  // A wall that stops paths makes p decay like exp(−λt), soon into the noise. That factor cancels
  // in pψ / p.
  if (scheme.dynamics_.has_slowest_mode && series.shift() == series.pole())
    work.decay = dominant_decay(system, *solver, series.pole(), goal.last_time());
  if (work.decay > 0) {
    solver.reset();
    solver = factorise();
  }

  const double shift = series.shift() - work.decay;
  Recurrence recurrence{
      std::vector(series.terms(), Step{system.operators.get(), solver.get(), series.history()}),
      seed_of(system, shift, series.unit()), series.weights(), series.contour(), shift};
  // By an infinite time all paths have stopped.
  if (auto* data = std::get_if<InitialData>(&recurrence.seed);
      data != nullptr && series.pole() == 0)
    data->loads[0].clear();
  const std::string variant = series.half_derivatives() > 0 ? " derivative"
                              : series.has_euler_steps()    ? " euler"
                                                            : "";
  WordSums sums = sweep(system, goal.words, recurrence, layout, schedule.context,
                        schedule.name(name, series.terms(), variant));
  work.term_norms = std::move(sums.term_norms);
  result = std::move(static_cast<SystemValues&>(sums));
  result.pole = series.pole();
  result.timetables = timetables_of(work);
  if (series.has_checks()) set_checks_aside(work);

  work.noise =
      (layout.is_single ? system.ranks.max(single_precision_error(*solver, system.operators->mass))
                        : solver->accuracy()) +
      (solver->keeps_constants() ? 0 : system.rounding_error(series.pole()));
  work.solves_follow_plan =
      !solver->keeps_constants() && solver->accuracy() > std::max(0.5 * work.noise, finest_solve);
  for (int time = 0; time < static_cast<int>(goal.times.size()); ++time) {
    for (std::size_t point = 0; point < system.probes.size(); ++point)
      finish_point(work, time, point);
    if (system.is_normalised && !result.fields.empty())
      normalise(work, result.fields[time], goal.times[time]);
  }
}

Timetables SeriesScheme::Run::timetables_of(const Work& work) {
  // A derivative errs by about the number of terms times as much. Its empty word is no constant.
  static constexpr double usual_share = 0.05, stricter_share = 1e-3, finest = 1e-16;
  Advection advection = work.plan.advection;
  advection.is_from_constants = false;
  const double euler_pole = work.plan.series.has_euler_steps() ? work.plan.series.pole() : 0;
  return [advection, euler_pole, times = work.goal.times, depth = work.goal.depth(),
          accuracy = work.plan.accuracy, decay = work.decay](bool stricter) {
    const Series series =
        euler_pole > 0
            ? Series::of_euler_steps(times, (stricter ? 2 : 1) * euler_pole)
            : Series(times, depth,
                     std::max(finest, (stricter ? stricter_share : usual_share) * accuracy),
                     advection);
    Matrix weights(int(times.size()), series.terms());
    std::copy_n(series.weights()[0], weights.entries().size(), weights[0]);
    return std::vector<Timetable>{{{{series.terms(), 0, series.shift() - decay, series.history()}},
                                   std::move(weights),
                                   series.unit(),
                                   series.pole() == 0 ? 0.0 : 1.0}};
  };
}

void SeriesScheme::Run::set_checks_aside(Work& work) {
  const Goal& goal = work.goal;
  const std::size_t times = goal.times.size();
  work.checks = std::move(result.values);
  result.values = first_times(work.checks, times);
  result.errors = first_times(result.errors, times);
  if (result.fields.empty()) return;
  for (std::size_t time = 0; time < times; ++time) {
    NodalValues& fields = result.fields[time];
    const NodalValues& check = result.fields[times + time];
    Vector& errors = fields.extras["estimated_error"];
    Tensor here(fields.words.size()), there = here;
    const bool is_normalised = work.system.is_normalised;
    for (std::size_t node = 0; node < fields.values[0].size(); ++node) {
      for (std::size_t word = 0; word < here.size(); ++word) {
        here[word] = fields.values[word][node] / (is_normalised ? fields.values[0][node] : 1);
        there[word] = check.values[word][node] / (is_normalised ? check.values[0][node] : 1);
      }
      const Vector norms = level_norms(fields.words, here.data()),
                   gaps = level_distances(fields.words, here.data(), there.data());
      double& largest = errors.emplace_back();
      for (int level = goal.first_level; level <= fields.words.depth(); ++level)
        largest = std::max(largest,
                           std::min(1.0, goal.sizes.weighted(here[0]).relative(
                                             goal.times[time], level, norms[level], gaps[level])));
    }
  }
  result.fields.resize(times);
}

void SeriesScheme::Run::finish_point(const Work& work, int time, std::size_t point) {
  const Goal& goal = work.goal;
  const Series& series = work.plan.series;
  const Words& words = goal.words;
  double* values = result.values.at(time, point);
  double* errors = result.errors.at(time, point);
  const auto is_split = [&](int level) { return level > result.record.walked_depth; };
  Vector checked(words.depth() + 1);
  if (series.has_checks()) {
    // The two series can agree by chance, or both leave out the same waves.
    checked = level_distances(words, values, work.checks.at(goal.times.size() + time, point));
    constexpr double share_of_model = 0.3;
    Vector sizes = level_norms(words, values);
    if (work.system.blocks)
      sizes[1] = std::max(sizes[1], sizes[0]);  // waves may be all that it has
    // The model's error is relative to the truth, of which the values may have kept little.
    const double kept = std::max(1 - series.model_error(), share_of_model / 2);
    add(checked, share_of_model * std::min(series.model_error(), 1.0) / kept, sizes);
  }
  const auto truncation_in = [&](int level) {
    return checked[level] +
           series.truncation_error(time, level, work.term_norms.at(point, level), is_split(level));
  };
  const auto noise_in = [&](int level) {
    return work.noise * series.amplitude(time, work.term_norms.at(point, level));
  };

  // The errors of level 0 pass on to the values that are divided by it.
  const bool is_normalised = work.system.is_normalised;
  const double kernel = is_normalised ? values[0] : 1;
  const bool is_positive = kernel > 1e-280;
  if (is_normalised)
    result.log_densities.push_back(is_positive
                                       ? Estimate{std::log(kernel) - work.decay * goal.times[time],
                                                  (truncation_in(0) + noise_in(0)) / kernel}
                                       : Estimate{-infinity, infinity});
  // A kernel that is clearly negative is the mesh's fault, and no series would mend it.
  if (!is_positive && !(std::abs(kernel) > truncation_in(0) + noise_in(0))) error = infinity;
  for (std::size_t word = 1; word < words.size(); ++word)
    values[word] = is_positive ? values[word] / kernel : 0;
  if (goal.first_level > 0) values[0] = 1;
  const LevelSizes sizes = goal.sizes.weighted(values[0]);
  const Vector norms = level_norms(words, values);
  for (int level = goal.first_level; level <= words.depth(); ++level) {
    const double inherited = is_normalised ? norms[level] : 0;
    const double in_time = (truncation_in(level) + inherited * truncation_in(0)) / kernel;
    // A level may vanish at the point, but solves and sums err in proportion to its whole field.
    const double least_field = sizes.natural(goal.times[time], level);
    double rounding =
        (noise_in(level) + inherited * noise_in(0)) / kernel + work.noise * least_field;
    if (is_split(level))
      rounding += series.contour_noise(time, level) * std::max(norms[level], least_field);
    errors[level] = is_positive ? in_time + rounding : infinity;
    const double curable = in_time + (work.solves_follow_plan ? rounding : 0);
    const auto raise = [&](double& largest, double own) {
      largest = std::max(largest, sizes.relative(goal.times[time], level, norms[level], own));
    };
    if (is_positive && 2 * curable > errors[level]) raise(truncation, curable);
    if (is_positive) raise(error, errors[level]);
    if (work.is_single) raise(single_rounding, rounding);
  }
}

void SeriesScheme::Run::normalise(const Work& work, NodalValues& fields, double time) {
  const Vector kernel = fields.values[0];
  double peak = 0;
  for (const double value : kernel) peak = std::max(peak, value);
  peak = work.system.ranks.max(peak);

  Vector &log_p = fields.extras["log_p"], &errors = fields.extras["estimated_error"];
  errors.resize(kernel.size());
  for (std::size_t node = 0; node < kernel.size(); ++node) {
    const double share = std::max(kernel[node] / peak, 1e-30);
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) array[node] /= share * peak;
    log_p.push_back(std::log(share * peak) - work.decay * time);
    errors[node] += (work.plan.accuracy + work.noise) / share;
  }
}

}  // namespace sigfem
