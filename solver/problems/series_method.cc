#include "problems/series_method.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"

namespace sigfem {
namespace {

constexpr double finest_plan = 1e-16, finest_solve = 1e-14,
                 infinity = std::numeric_limits<double>::infinity();

/// (K/2 + ζ(τ) M) Y(τ) = g(τ), term by term: (K/2 + zM) Y_k = g_k + M H_k with
/// H(τ) = 4zτ Y(τ) / (1 + τ)².
std::vector<Step> series_steps(const Series& series, const Operators& operators,
                               const LinearSolver& solver) {
  return std::vector<Step>(series.terms(), {&operators, &solver, {4 * series.pole(), 0, -2, -1}});
}

/// The relative error that rounding leaves in a solve: zM is all that holds the constants, and it
/// is added to the far larger K/2.
double rounding_error(const Operators& operators, double pole, const Communicator& ranks) {
  const double stiffness = ranks.sum(operators.stiffness.trace()),
               mass = ranks.sum(operators.mass.trace());
  return pole > 0 ? 2e-17 * stiffness / (pole * mass) : 0;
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
};

SeriesMethod::SeriesMethod(const Problem& problem, const Context& context, double faintest)
    : problem_(problem),
      context_(context),
      sizes_(problem),
      allowed_(allowance(problem, context.options)),
      planned_(std::max(finest_plan, faintest * allowed_)),
      series_(problem.times, problem.depth, planned_) {}

double SeriesMethod::allowance(const Problem& problem, const SolverOptions& options) {
  constexpr double share_on_a_fixed_mesh = 0.9;  // the rest is for rounding
  return problem.tolerance * (options.refinements ? share_on_a_fixed_mesh : options.time_share);
}

std::vector<std::vector<int>> SeriesMethod::windows(const Problem& problem,
                                                    const SolverOptions& options,
                                                    double widest_ratio) {
  return time_windows(problem.times, problem.depth, allowance(problem, options), widest_ratio);
}

Approximation SeriesMethod::operator()(const Candidate& candidate, bool with_fields) {
  const Pass pass(problem_, context_, candidate, effort(), with_fields);
  Outcome outcome = integrate(pass);
  for (int retry = 0; retry < 3 && outcome.truncation > allowed_ && planned_ > finest_plan;
       ++retry) {
    replan(outcome.truncation);
    outcome = {};
    outcome = integrate(pass);
  }
  outcome.approximation.series_falls_short =
      !problem_.end_point && outcome.truncation > problem_.tolerance;
  const bool too_long = outcome.truncation > 0 && outcome.truncation < 0.1 * allowed_;
  if (too_long && !problem_.end_point && !context_.options.refinements) replan(outcome.truncation);
  return std::move(outcome.approximation);
}

void SeriesMethod::replan(double truncation) {
  planned_ = std::max(finest_plan, planned_ * std::clamp(0.25 * allowed_ / truncation, 1e-4, 30.0));
  series_ = Series(problem_.times, problem_.depth, planned_);
}

SeriesMethod::Outcome SeriesMethod::integrate(const Pass& pass) const {
  const Space& space = pass.space();
  const Operators& operators = pass.operators();
  const auto factorise = [&](double decay) {
    constexpr double share_of_solves = 0.01;  // in the error that the series is planned for
    return pass.factorise(series_.pole() - decay,
                          std::max(share_of_solves * planned_, finest_solve));
  };
  std::unique_ptr<LinearSolver> solver = factorise(0);
  // A boundary that kills makes p decay like exp(−λt), soon into the noise. The quotient does not
  // mind if that factor is taken out.
  double decay = 0;
  if (problem_.end_point && problem_.stopped && problem_.manifold->topology().components() == 1)
    decay = dominant_decay(space, operators, *solver, series_.pole(), problem_.times.back());
  if (decay > 0) {
    solver.reset();
    solver = factorise(decay);
  }

  const bool is_bridge = problem_.end_point.has_value();
  const Seed seed = is_bridge ? Seed(std::vector<Probe>{space.probe(problem_.end_point.value())})
                              : Seed(series_.unit());
  Pass::Output output =
      pass.walk(is_bridge ? "heat kernel" : "series", series_steps(series_, operators, *solver),
                seed, series_.weights(), series_.contour());

  Outcome outcome{std::move(output.approximation), decay};
  outcome.approximation.pole = series_.pole();
  const double rounding =
      solver->accuracy() + rounding_error(operators, series_.pole(), space.ranks());
  outcome.solves_follow_plan = solver->accuracy() > std::max(0.5 * rounding, finest_solve);
  const double spacing = is_bridge ? spacing_at(space.mesh(), problem_.end_point.value()) : 0;
  for (int time = 0; time < static_cast<int>(problem_.times.size()); ++time) {
    double noise = rounding;
    for (std::size_t point = 0; point < problem_.points.size(); ++point)
      finish_point(outcome, output.term_norms, noise, time, point);
    // Meshes far coarser than √t all see the same spike, and would agree with one another.
    if (spacing > 2 * std::sqrt(problem_.times[time])) {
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
  const auto truncation_in = [&](int level) {
    return series_.truncation_error(time, level, term_norms.at(point, level), is_split(level));
  };
  const auto noise_in = [&](int level) {
    return noise * series_.amplitude(time, term_norms.at(point, level));
  };

  // Level 0 of motion is exact; that of a bridge passes its errors on to the quotients.
  const bool is_bridge = problem_.end_point.has_value();
  const double kernel = is_bridge ? values[0] : 1;
  const bool is_positive = kernel > 1e-280;
  if (is_bridge) {  // with the flat p(t, y, y)
    const double t = problem_.times[time],
                 peak = std::pow(2 * pi * t, -0.5 * problem_.manifold->dimension());
    outcome.approximation.varadhan.push_back(
        is_positive
            ? std::sqrt(std::max(0.0, 2 * t * (std::log(peak / kernel) + outcome.decay * t)))
            : 0);
  }
  for (std::size_t word = 1; word < words.size(); ++word)
    values[word] = is_positive ? values[word] / kernel : 0;
  values[0] = 1;
  const Vector norms = level_norms(words, values);
  for (int level = 1; level <= words.depth(); ++level) {
    const double inherited = is_bridge ? norms[level] : 0;
    const double truncation = (truncation_in(level) + inherited * truncation_in(0)) / kernel;
    // A level may vanish at the point, but solves and sums err in proportion to its whole field.
    const double least_field = sizes_.natural(problem_.times[time], level);
    double rounding = (noise_in(level) + inherited * noise_in(0)) / kernel + noise * least_field;
    if (is_split(level))
      rounding += series_.contour_noise(time, level) * std::max(norms[level], least_field);
    errors[level] = is_positive ? truncation + rounding : infinity;
    const double curable = truncation + (outcome.solves_follow_plan ? rounding : 0);
    if (is_positive && 2 * curable > errors[level])
      outcome.truncation = std::max(
          outcome.truncation, sizes_.relative(problem_.times[time], level, norms[level], curable));
  }
}

void SeriesMethod::divide_by_kernel(Fields& fields, double time, double decay, double noise) const {
  const Vector kernel = fields.values[0];
  double peak = 0;
  for (const double value : kernel) peak = std::max(peak, value);
  peak = fields.space->ranks().max(peak);

  Vector &log_p = fields.extras["log_p"], &varadhan = fields.extras["varadhan_distance"],
         &error = fields.extras["estimated_error"];
  for (std::size_t node = 0; node < kernel.size(); ++node) {
    const double share = std::max(kernel[node] / peak, 1e-30);
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) array[node] /= share * peak;
    log_p.push_back(std::log(share * peak) - decay * time);
    varadhan.push_back(std::sqrt(-2 * time * std::log(share)));
    error.push_back((planned_ + noise) / share);
  }
}

}  // namespace sigfem
