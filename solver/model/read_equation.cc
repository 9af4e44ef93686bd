#include "model/read_equation.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "geometry/cuboid.h"
#include "geometry/shapes.h"
#include "model/extremes.h"
#include "model/features.h"
#include "model/read_gaussian.h"
#include "model/riemannian.h"
#include "model/weights.h"

namespace sigfem {

static bool operator==(const Function& /*a*/, const Function& /*b*/) { return false; }

static bool operator==(const Description::Data& a, const Description::Data& b) {
  const auto is_same = [](double x, double y) {
    return x == y || (std::isnan(x) && std::isnan(y));
  };
  return a.columns == b.columns &&
         std::equal(a.values.begin(), a.values.end(), b.values.begin(), b.values.end(), is_same);
}

namespace {

/// This stops compiling when a member is added, until that is listed.
auto members_of(const Description::Equation& equation) {
  const auto& [drift, diffusion, one_form, time_letter, boundary, integrals, rate, mean, covariance,
               metric, killing_rate, payoff, stops_where, start_density, matrices, scales, target,
               point_data, cell_data, components, hurst, of_gaussian, polyline_steps] = equation;
  return std::tie(drift, diffusion, one_form, time_letter, boundary, integrals, rate, mean,
                  covariance, metric, killing_rate, payoff, stops_where, start_density, matrices,
                  scales, target, point_data, cell_data, components, hurst, of_gaussian,
                  polyline_steps);
}

/// The unit of each axis: how fast the diffusion spreads along it, in the mean over the box.
Vector units_of(const Cuboid& box, const Process& process) {
  const int n = box.dimension();
  const Matrix a = sample(process.diffusion(), box, samples_over(box));
  Vector units(n);
  for (int i = 0; i < a.rows(); ++i)
    for (int k = 0; k < n; ++k) units[k] += a[i][k * n + k];
  if (!(*std::min_element(units.begin(), units.end()) > 0))
    return difference(box.high(), box.low());
  for (double& unit : units) unit = std::sqrt(unit);
  return units;
}

/// A box anew, with roots that are about square to a diffusion; any other manifold as it is.
std::shared_ptr<const Manifold> fitted_to(const Process& process,
                                          const std::shared_ptr<const Manifold>& manifold) {
  const Cuboid* box = as_cuboid(*manifold);
  if (box == nullptr || !process.has_diffusion()) return manifold;
  const auto fitted = std::make_shared<Cuboid>(box->low(), box->high(), units_of(*box, process));
  if (fitted->stops() == box->stops()) return manifold;
  if (manifold->kind() == CellKind::triangle) return std::make_shared<Triangulated>(fitted);
  return fitted;
}

/// Only a straight line says how a letter that depends on the position crosses a jump.
void check_jumps(Problem& problem, const Meshless& shape) {
  constexpr double generic_time = 0.318;
  Process::Jumps& jumps = problem.process.jumps;
  for (const Coefficients* given : {&jumps.rate, &jumps.mean, &jumps.covariance})
    for (int i = 0; i < given->size(); ++i)
      if (given->depends_on_position(i, generic_time)) jumps.depend_on_position = true;
  for (const Vector& start : shape.starts) jumps.at(start, 0, shape.origins);
  if (problem.form.alphabet().integrals != Integrals::stratonovich)
    shape.origins.at("One-form/Components", [&] { problem.form.check_goes_straight(); });
}

/// Refuses a drift that is not finite at one of the starts, or a diffusion that is no covariance.
void check_at_starts(const Process& process, const Meshless& shape) {
  for (const Vector& start : shape.starts)
    for (const auto& [name, given] : {std::pair("Process/Drift", &process.drift()),
                                      {"Process/Diffusion", &process.diffusion()}}) {
      const Vector entries = given->at(start);
      if (!all_finite(entries))
        refuse("{}: it is not finite at the start {}; move that, or mend this",
               shape.origins.of(name), describe(start));
      if (given == &process.diffusion() && !given->empty())
        shape.origins.at(name, [&] { check_covariance(entries, norm(entries), describe(start)); });
    }
}

/// Refuses a diffusion that is no covariance at some later time. Paths may by then have left the
/// start for good, so it must be none where the drift takes them either.
void check_at_later_times(const Process& process, const Vector& start, const Vector& asked) {
  constexpr int even_samples = 256;
  Vector times;
  for (const std::vector<int>& group : groups_within(asked, widest_ratio_of_samples)) {
    const double last = asked[group.back()];
    Vector from = start, to = start;
    from.push_back(0);
    to.push_back(last);
    for (const double share : samples_along({&process.diffusion()}, from, to))
      times.push_back(share * last);
    for (int k = 1; k <= even_samples; ++k) times.push_back(last * k / even_samples);
  }
  std::sort(times.begin(), times.end());
  Vector mean = start;
  double before = 0, size = 0;
  for (const double time : times) {
    if (process.has_drift())
      add(mean, time - before, process.drift().at(mean, (before + time) / 2));
    before = time;
    const Vector at_start = process.diffusion().at(start, time),
                 at_mean = process.diffusion().at(mean, time);
    if (!all_finite(at_start)) continue;  // which the methods refuse, if it matters
    size = std::max(size, norm(at_start));
    if (is_covariance(at_start, size) || (all_finite(at_mean) && is_covariance(at_mean, size)))
      continue;
    check_covariance(at_start, size, fmt::format("{} and t = {:.3g}", describe(start), time));
  }
}

Coefficients timeless(Coefficients given) {
  if (given.depends_on_time())
    refuse(
        "it depends on t, which on a mesh only the drift, the diffusion, the killing rate and the "
        "letters can; write the time as a number");
  return given;
}

}  // namespace

void set_equation(Problem& problem, const Description& description, const Origins& origins,
                  const Guard& guard) {
  check_jumps_are_meant(description, origins);
  const Description::Equation& equation = description.equation;
  const CoefficientReader reader(
      description, origins, guard,
      problem.manifold->position({0, centre_of(problem.manifold->kind())}), &problem, problem.data);
  reader.with_square("Manifold/Metric", equation.metric,
                     [&](const Coefficients& g) { set_metric(problem, timeless(g)); });
  reader.with_square("Process/Diffusion", equation.diffusion, [&](const Coefficients& a) {
    if (problem.metric) refuse("the Metric already says how paths diffuse; leave one of them out");
    problem.process.set_diffusion(problem.written.diffusion = a, *problem.manifold);
  });
  problem.manifold = fitted_to(problem.process, problem.manifold);
  const Manifold& manifold = *problem.manifold;
  reader.with("Process/Drift", equation.drift, [&](const Coefficients& b) {
    // On a fixed mesh the values must be those that the derivatives belong to, unless the solver
    // needs the symmetric form.
    problem.process.is_general = description.refinements && b.have_parameters() &&
                                 description.mesh_solver != Description::MeshSolver::schur &&
                                 !b.are(Vector(b.size()));
    problem.process.set_drift(problem.written.drift = b, manifold);
  });
  problem.form = reader.letters(&manifold);
  problem.stopped =
      equation.boundary == Description::Boundary::stopped && manifold.topology().boundaries() > 0;

  const auto by = [&](void (*set)(Problem&, const Coefficients&)) {
    return [&problem, set](const Coefficients& given) { set(problem, timeless(given)); };
  };
  reader.with_scalar("Manifold/Target", equation.target, by(set_target));
  reader.with_scalar("Manifold/Stops where", equation.stops_where, by(set_stops_where));
  reader.with_scalar("Process/Killing rate", equation.killing_rate, [&](const Coefficients& rate) {
    set_killing_rate(problem, problem.written.killing_rate = rate);
  });
  reader.with_scalar("Payoff", equation.payoff, [&](const Coefficients& payoff) {
    set_payoff(problem, problem.written.payoff = timeless(payoff));
  });
  if (says_stationary(equation.start_density))
    origins.at("Start density", [&] { set_stationary_start(problem); });
  else
    reader.with_scalar("Start density", equation.start_density, by(set_start_density));
}

void set_free_equation(Problem& problem, Meshless shape, const Description& description,
                       const Guard& guard) {
  check_jumps_are_meant(description, shape.origins);
  const Description::Equation& equation = description.equation;
  const CoefficientReader reader(description, shape.origins, guard, shape.starts[0], nullptr,
                                 nullptr);
  const int n = shape.ambient_dimension();
  const auto into = [n](Coefficients& member, int rank) {
    return [&member, rank, n](const Coefficients& given) {
      const bool is_scalar = rank == 2 && given.size() == 1 && n > 1;
      if (!is_scalar && given.size() != std::lround(std::pow(n, rank)))
        refuse("it has {} entries, and the manifold lies in R^{}; give {}", given.size(), n,
               rank == 0   ? "one"
               : rank == 1 ? fmt::format("{}, with commas between", n)
                           : fmt::format("{0} rows of {0}, with ';' between the rows", n));
      member = is_scalar ? times_identity(given, n) : given;
    };
  };
  if (is_given(equation.metric))
    refuse(
        "{}: a metric needs a mesh, and this shape has none; give a box or a sphere of up to three "
        "dimensions, or the Drift and the Diffusion of the metric's Brownian motion",
        shape.origins.of("Manifold/Metric"));
  if (shape.variety.kind != Variety::Kind::space && is_given(equation.diffusion))
    refuse("{}: this needs a flat domain, and the manifold is curved; leave it empty",
           shape.origins.of("Process/Diffusion"));
  Coefficients drift, diffusion;
  reader.with("Process/Drift", equation.drift, into(drift, 1));
  reader.with_square("Process/Diffusion", equation.diffusion, into(diffusion, 2));
  Process& process = problem.process = {drift, diffusion};
  reader.with("Process/Jump rate", equation.jump_rate, into(process.jumps.rate, 0));
  reader.with("Process/Jump mean", equation.jump_mean, into(process.jumps.mean, 1));
  reader.with_square("Process/Jump covariance", equation.jump_covariance,
                     into(process.jumps.covariance, 2));
  reader.with_scalar("Process/Killing rate", equation.killing_rate, into(process.killing.rate, 0));
  reader.with_scalar("Payoff", equation.payoff, into(problem.payoff, 0));
  problem.written = {drift, diffusion, process.killing.rate, problem.payoff};
  problem.payoff_has_one_sign = problem.payoff.empty();
  problem.starts_stationary = says_stationary(equation.start_density);
  if (is_given(equation.start_density) && !problem.starts_stationary)
    refuse("{}: a density needs a mesh, and this shape has none; give a box, or 'stationary'",
           shape.origins.of("Start density"));
  if (is_given(equation.stops_where))
    refuse("{}: this shape has no boundary; give a box", shape.origins.of("Manifold/Stops where"));
  if (is_given(equation.target))
    refuse("{}: this needs a mesh, and this shape has none; give a box",
           shape.origins.of("Manifold/Target"));
  check_at_starts(process, shape);
  if (process.diffusion().depends_on_time())
    shape.origins.at("Process/Diffusion",
                     [&] { check_at_later_times(process, shape.starts[0], problem.times); });
  problem.form = reader.letters(nullptr);
  if (process.has_jumps()) check_jumps(problem, shape);
  set_gaussian(problem, reader, description, shape.origins);
  problem.free = std::make_shared<Meshless>(std::move(shape));
}

bool have_same_equation(const Description& a, const Description& b) {
  return a.constants == b.constants && members_of(a.equation) == members_of(b.equation);
}

}  // namespace sigfem
