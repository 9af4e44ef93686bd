#include "methods/series/series_method.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "algebra/tensor.h"
#include "linear/single_precision.h"
#include "scales/process_scales.h"

namespace sigfem {
namespace {

constexpr double finest_plan = 1e-16, finest_solve = 1e-14;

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

/// How fast a development turns or grows, roughly; 0 if its operator is Hermitian.
double turning_of(const Problem& problem, const ProcessScales& typical) {
  if (!problem.development) return 0;
  const auto& choices = problem.development->choices;
  const double norm = problem.development->largest().norm, along = norm * problem.form.magnitude();
  const bool is_unitary = problem.form.alphabet().integrals == Integrals::stratonovich &&
                          std::all_of(choices.begin(), choices.end(),
                                      [](const auto& one) { return one.is_anti_hermitian; });
  if (is_unitary && problem.process.is_symmetric() && !problem.form.has_time()) return 0;
  return norm * problem.form.time_magnitude() +
         along * (typical.speed + std::sqrt(typical.diffusivity / problem.times.back())) +
         std::numeric_limits<double>::min();
}

Advection advection_of(const Problem& problem, const SolverOptions& options) {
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
  if (killing.least > 0 && !problem.stopped && !problem.end_point)
    advection.growth = -killing.least;
  if (problem.process.is_brownian() && !problem.development) return advection;
  const ProcessScales typical(problem);
  if (const double turning = turning_of(problem, typical); turning > 0) {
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
  // No wave is left, however fast it turned, once paths have diffused across many times.
  constexpr double crossings = 50, peclet_after_them = 5;
  const double first = *std::min_element(problem.times.begin(), problem.times.end());
  if (!problem.process.has_diffusion() &&
      first > crossings * square(problem.manifold->intrinsic_extent().diameter))
    advection.most_peclet = std::min(advection.most_peclet, peclet_after_them);
  // Nor is one left of a rush that is soon over.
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
bool suits_single_precision(const Problem& problem) {
  constexpr double finest_tolerance = 3e-5;
  // Words and times beyond this, or below its inverse, could leave the range of a float.
  constexpr double widest_scale = 1e12;
  const LevelSizes sizes(problem);
  for (const double time : problem.times)
    for (const double scale : {time, sizes.natural(time, problem.depth)})
      if (!(scale < widest_scale && scale > 1 / widest_scale)) return false;
  return is_plain_motion(problem) && problem.form.is_built_in() && !problem.manifold->is_smooth() &&
         problem.tolerance >= finest_tolerance;
}

/// The first rows of a table.
Table first_times(const Table& table, std::size_t times) {
  Table part(times, table.points(), table.width());
  std::copy_n(table.values().begin(), part.values().size(), part.values().begin());
  return part;
}

/// The lowest eigenvalue λ of K/2 against M, by inverse iteration with the solver of K/2 + zM.
/// It is 0 unless λ dominates at this time, and then the iteration settles quickly.
double dominant_decay(const Space& space, const Operators& operators, const LinearSolver& solver,
                      double pole, double time) {
  const Communicator& ranks = space.ranks();
  const auto as_multivector = [](Vector& values) {
    return Multivector{values.data(), static_cast<int>(values.size()), 1, 1};
  };
  Vector mode(space.unknowns(), 1), load = mode;
  for (double rate = infinity, iteration = 0; iteration < 60; ++iteration) {
    Products weighing;
    weighing.assign(as_multivector(load), {{&operators.mass, as_multivector(mode)}});
    weighing.compute(0, space.unknowns(), 0);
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

double spacing_at(const Mesh& mesh, const Location& point) {
  const Cell& cell = mesh.cells()[mesh.find(point).value().cell];
  return longest_edge(mesh.manifold(), cell) / cell.degree;
}

}  // namespace

struct SeriesMethod::Outcome {
  Approximation approximation;
  /// What was solved for is exp(decay · t) times pψ.
  double decay = 0;
  /// Whether the solves are iterative, and would be more accurate under a tighter plan.
  bool solves_follow_plan = false;
  /// The largest relative error that a tighter plan would remove.
  double truncation = 0;
  /// The largest relative error that is left by rounding, and by both.
  double rounding = 0, error = 0;
  /// The values of the shorter series, if there is one.
  Table checks = {};
};

SeriesMethod::SeriesMethod(const Problem& problem, const Context& context, double faintest)
    : problem_(problem),
      context_(context),
      sizes_(problem),
      diffusivity_(ProcessScales(problem).diffusivity),
      allowed_(allowance(problem, context.options)),
      planned_(std::max(finest_plan, faintest * allowed_)),
      advection_(advection_of(problem, context.options)),
      series_(problem.times, problem.depth, planned_, advection_),
      may_be_single_(suits_single_precision(problem)) {}

double SeriesMethod::allowance(const Problem& problem, const SolverOptions& options) {
  constexpr double share_on_a_fixed_mesh = 0.9;  // the rest is for rounding
  return problem.tolerance * (options.refinements ? share_on_a_fixed_mesh : options.time_share);
}

std::vector<std::vector<int>> SeriesMethod::windows(const Problem& problem,
                                                    const SolverOptions& options,
                                                    double widest_ratio) {
  return time_windows(problem.times, problem.depth, allowance(problem, options), widest_ratio,
                      advection_of(problem, options));
}

Approximation SeriesMethod::operator()(const Candidate& candidate, bool with_fields) {
  for (;; may_be_single_ = false) {
    const Pass pass(problem_, context_, candidate, effort(), with_fields);
    Outcome outcome = solve_on(pass);
    if (!pass.layout().is_single ||
        (context_.options.refinements ? outcome.error : outcome.rounding / share_of_rounding) <=
            problem_.tolerance)
      return std::move(outcome.approximation);
    context_.observer.note("  single precision is too rough for this case, so double takes over");
  }
}

SeriesMethod::Outcome SeriesMethod::solve_on(const Pass& pass) {
  Outcome outcome = integrate(pass);
  bool mesh_is_to_blame = false;
  for (int retry = 0; retry < 3 && outcome.truncation > allowed_ && planned_ > finest_plan;
       ++retry) {
    const auto before = std::tuple(planned_, advection_, series_);
    const double truncation = outcome.truncation;
    replan(truncation);
    outcome = {};
    outcome = integrate(pass);
    // A mesh that is too coarse for a drift can have modes that grow, which no series sums.
    if ((problem_.process.is_brownian() && !may_grow()) || outcome.truncation < truncation)
      continue;
    std::tie(planned_, advection_, series_) = before;
    mesh_is_to_blame = series_.model_error() <= planned_;
    break;
  }
  if (outcome.truncation > allowed_ && allow_for_growth(pass, outcome)) mesh_is_to_blame = true;
  outcome.approximation.series_falls_short =
      !problem_.end_point && outcome.truncation > problem_.tolerance && !mesh_is_to_blame;
  const bool too_long = outcome.truncation > 0 && outcome.truncation < 0.1 * allowed_;
  if (too_long && !problem_.end_point && !context_.options.refinements) replan(outcome.truncation);
  return outcome;
}

bool SeriesMethod::allow_for_growth(const Pass& pass, Outcome& outcome) {
  // In e-folds by the last time. Each costs the lowest levels as much of their accuracy.
  constexpr double step = 3, most = 12, clear_gain = 3;
  const double last = problem_.times.back();
  if (!(may_grow() || (!problem_.end_point && problem_.process.is_in_flat_space())) ||
      std::isinf(last))
    return false;
  bool has_gained = false;
  while (outcome.truncation > allowed_ && advection_.growth * last + step / 2 < most) {
    const auto before = std::tuple(planned_, advection_, series_);
    advection_.growth += step / last;
    planned_ =
        std::max(finest_plan, std::min(planned_, allowed_ * std::exp(-advection_.growth * last)));
    series_ = Series(problem_.times, problem_.depth, planned_, advection_);
    Outcome next = integrate(pass);
    if (!(clear_gain * next.truncation < outcome.truncation)) {
      std::tie(planned_, advection_, series_) = before;
      break;
    }
    outcome = std::move(next);
    has_gained = true;
  }
  return has_gained;
}

void SeriesMethod::replan(double truncation) {
  planned_ = std::max(finest_plan, planned_ * std::clamp(0.25 * allowed_ / truncation, 1e-4, 30.0));
  // Where a drift acts, a large miss is more likely due to waves that turn faster than was thought.
  constexpr double large_miss = 10, faster = 2.5;
  if (truncation > large_miss * allowed_) {
    advection_.rate = std::max(faster * advection_.rate,
                               std::min(advection_.top_rate, 4 / problem_.times.back()));
    advection_.top_rate = std::max(advection_.top_rate, advection_.rate);
    advection_.most_peclet *= std::sqrt(faster);
  }
  series_ = Series(problem_.times, problem_.depth, planned_, advection_);
}

void SeriesMethod::set_checks_aside(Outcome& outcome) const {
  Approximation& result = outcome.approximation;
  const std::size_t times = problem_.times.size();
  outcome.checks = std::move(result.values);
  result.values = first_times(outcome.checks, times);
  result.errors = first_times(result.errors, times);
  if (result.fields.empty()) return;
  for (std::size_t time = 0; time < times; ++time) {
    Fields& fields = result.fields[time];
    const Fields& check = result.fields[times + time];
    Vector& errors = fields.extras["estimated_error"];
    Tensor here(fields.words.size()), there = here;
    const bool is_bridge = problem_.end_point.has_value();
    for (int node = 0; node < fields.space->nodes(); ++node) {
      for (std::size_t word = 0; word < here.size(); ++word) {
        here[word] = fields.values[word][node] / (is_bridge ? fields.values[0][node] : 1);
        there[word] = check.values[word][node] / (is_bridge ? check.values[0][node] : 1);
      }
      const Vector norms = level_norms(fields.words, here.data()),
                   gaps = level_distances(fields.words, here.data(), there.data());
      double& error = errors.emplace_back();
      for (int level = problem_.first_level(); level <= fields.words.depth(); ++level)
        error = std::max(
            error, std::min(1.0, sizes_.weighted(here[0]).relative(problem_.times[time], level,
                                                                   norms[level], gaps[level])));
    }
  }
  result.fields.resize(times);
}

SeriesMethod::Outcome SeriesMethod::integrate(const Pass& pass) const {
  const Space& space = pass.space();
  const Operators& operators = pass.operators();
  const auto factorise = [&](double decay) {
    constexpr double share_of_solves = 0.01;  // in the error that the series is planned for
    return pass.factorise(series_.shift() - decay,
                          std::max(share_of_solves * planned_, finest_solve));
  };
  std::shared_ptr<const LinearSolver> solver = factorise(0);
  // A boundary that kills makes p decay like exp(−λt), soon into the noise. The quotient does not
  // mind if that factor is taken out.
  double decay = 0;
  if (problem_.end_point && problem_.stopped && series_.shift() == series_.pole() &&
      problem_.manifold->topology().components() == 1)
    decay = dominant_decay(space, operators, *solver, series_.pole(), problem_.times.back());
  if (decay > 0) {
    solver.reset();
    solver = factorise(decay);
  }

  const bool is_bridge = problem_.end_point.has_value();
  const std::string method = is_bridge ? name_of(BridgeMethod::heat_kernel) : "series";
  const std::vector steps(series_.terms(), Step{&operators, solver.get(), series_.history()});
  const double shift = series_.shift() - decay;
  const auto data = [&] { return pass.initial_data(problem_, shift, series_.unit()); };
  Pass::Output output =
      problem_.development
          ? pass.develop(method, steps, data(), series_.weights(), shift)
          : pass.walk(method, steps,
                      is_bridge || problem_.has_weights() ? Seed(data()) : Seed(series_.unit()),
                      series_.weights(), series_.contour());
  Outcome outcome{std::move(output.approximation), decay};
  outcome.approximation.pole = series_.pole();
  if (series_.has_checks()) set_checks_aside(outcome);
  const double rounding =
      (pass.layout().is_single
           ? single_precision_error(dynamic_cast<const Cholesky&>(*solver), operators.mass)
           : solver->accuracy()) +
      (solver->keeps_constants() ? 0 : pass.rounding_error(series_.pole()));
  outcome.solves_follow_plan =
      !solver->keeps_constants() && solver->accuracy() > std::max(0.5 * rounding, finest_solve);
  const double spacing = is_bridge ? spacing_at(space.mesh(), problem_.end_point.value()) : 0;
  for (int time = 0; time < static_cast<int>(problem_.times.size()); ++time) {
    double noise = rounding;
    for (std::size_t point = 0; point < problem_.points.size(); ++point)
      finish_point(outcome, output.term_norms, noise, time, point);
    // Meshes far coarser than √t all see the same spike, and would agree with one another.
    if (spacing > 2 * std::sqrt(diffusivity_ * problem_.times[time])) {
      Table& errors = outcome.approximation.errors;
      for (std::size_t point = 0; point < errors.points(); ++point)
        std::fill_n(errors.at(time, point) + 1, problem_.depth, infinity);
      noise = 1;
    }
    if (is_bridge && !outcome.approximation.fields.empty())
      divide_by_kernel(outcome.approximation.fields[time], problem_.times[time], decay, noise);
  }
  return outcome;
}

void SeriesMethod::finish_point(Outcome& outcome, const Table& term_norms, double noise, int time,
                                std::size_t point) const {
  const Words words = problem_.words();
  double* values = outcome.approximation.values.at(time, point);
  double* errors = outcome.approximation.errors.at(time, point);
  const auto is_split = [&](int level) {
    return level > outcome.approximation.record.walked_depth;
  };
  Vector checked(words.depth() + 1);
  if (series_.has_checks()) {
    // The two series can agree by chance, or both leave out the same waves.
    checked =
        level_distances(words, values, outcome.checks.at(problem_.times.size() + time, point));
    constexpr double share_of_model = 0.3;
    add(checked, std::min(share_of_model * series_.model_error(), 1.0), level_norms(words, values));
  }
  const auto truncation_in = [&](int level) {
    return checked[level] +
           series_.truncation_error(time, level, term_norms.at(point, level), is_split(level));
  };
  const auto noise_in = [&](int level) {
    return noise * series_.amplitude(time, term_norms.at(point, level));
  };

  // Level 0 of motion with no weights is exact; that of a bridge passes its errors on to the
  // quotients.
  const bool is_bridge = problem_.end_point.has_value();
  const double kernel = is_bridge ? values[0] : 1;
  const bool is_positive = kernel > 1e-280;
  if (is_bridge)
    outcome.approximation.log_densities.push_back(
        is_positive ? Estimate{std::log(kernel) - outcome.decay * problem_.times[time],
                               (truncation_in(0) + noise_in(0)) / kernel}
                    : Estimate{-infinity, infinity});
  for (std::size_t word = 1; word < words.size(); ++word)
    values[word] = is_positive ? values[word] / kernel : 0;
  if (problem_.first_level() > 0) values[0] = 1;
  const LevelSizes sizes = sizes_.weighted(values[0]);
  const Vector norms = level_norms(words, values);
  for (int level = problem_.first_level(); level <= words.depth(); ++level) {
    const double inherited = is_bridge ? norms[level] : 0;
    const double truncation = (truncation_in(level) + inherited * truncation_in(0)) / kernel;
    // A level may vanish at the point, but solves and sums err in proportion to its whole field.
    const double least_field = sizes.natural(problem_.times[time], level);
    double rounding = (noise_in(level) + inherited * noise_in(0)) / kernel + noise * least_field;
    if (is_split(level))
      rounding += series_.contour_noise(time, level) * std::max(norms[level], least_field);
    errors[level] = is_positive ? truncation + rounding : infinity;
    const double curable = truncation + (outcome.solves_follow_plan ? rounding : 0);
    const auto raise = [&](double& largest, double error) {
      largest = std::max(largest, sizes.relative(problem_.times[time], level, norms[level], error));
    };
    if (is_positive && 2 * curable > errors[level]) raise(outcome.truncation, curable);
    raise(outcome.rounding, rounding);
    raise(outcome.error, errors[level]);
  }
}

void SeriesMethod::divide_by_kernel(Fields& fields, double time, double decay, double noise) const {
  const Vector kernel = fields.values[0];
  double peak = 0;
  for (const double value : kernel) peak = std::max(peak, value);
  peak = fields.space->ranks().max(peak);

  Vector &log_p = fields.extras["log_p"], &varadhan = fields.extras["varadhan_distance"],
         &error = fields.extras["estimated_error"];
  error.resize(kernel.size());
  for (std::size_t node = 0; node < kernel.size(); ++node) {
    const double share = std::max(kernel[node] / peak, 1e-30);
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) array[node] /= share * peak;
    log_p.push_back(std::log(share * peak) - decay * time);
    varadhan.push_back(std::sqrt(-2 * time * std::log(share)));
    error[node] += (planned_ + noise) / share;
  }
  if (!problem_.process.is_brownian()) fields.extras.erase("varadhan_distance");
}

}  // namespace sigfem
