#include "methods/polynomial/polynomial_model.h"

#include <algorithm>
#include <cmath>

#include "model/features.h"
#include "support/smooth_pieces.h"

namespace sigfem {
namespace {

/// Those that a Snapshot reads.
std::vector<const Coefficients*> followed_coefficients(const Problem& problem) {
  const Process& process = problem.process;
  return {&process.drift(),    &process.diffusion(),      &process.jumps.rate,
          &process.jumps.mean, &process.jumps.covariance, &process.killing.rate,
          &problem.form.rows()};
}

/// Those of them that depend on time.
std::vector<const Coefficients*> changing_coefficients(const Problem& problem) {
  std::vector<const Coefficients*> all;
  for (const Coefficients* one : followed_coefficients(problem))
    if (one->depends_on_time()) all.push_back(one);
  return all;
}

/// A point that no formula has a reason to vanish at.
Vector generic_point(const Vector& start, int seed) {
  Vector x = start;
  for (std::size_t k = 0; k < x.size(); ++k)
    x[k] += (x[k] != 0 ? x[k] : 1) * std::sin(double(seed + 7 * k + 1)) / 2;
  return x;
}

Vector breaks_of(const Problem& problem, const std::vector<const Coefficients*>& changing) {
  constexpr int degree = 14;  // which a step of Radau's method integrates exactly
  constexpr int samples = 2048;
  constexpr double rounding = 1e-13;
  constexpr std::size_t most_pieces = 5000;
  // The entries that depend on time are followed at one point.
  const Vector x = generic_point(problem.free->starts[0], 0);
  const auto histories = [&](const Vector& times) {
    Matrix positions(static_cast<int>(times.size()), static_cast<int>(x.size()));
    for (int row = 0; row < positions.rows(); ++row) std::copy(x.begin(), x.end(), positions[row]);
    return side_by_side(changing, Places(positions).at(times.data()));
  };
  Vector ends;
  for (const std::vector<int>& group : groups_within(problem.times, widest_ratio_of_samples)) {
    const double first = ends.empty() ? 0 : ends.back(), last = problem.times[group.back()];
    Vector from = x, to = x;
    from.push_back(first);
    to.push_back(last);
    const Vector own = SmoothPieces{histories,
                                    first,
                                    last,
                                    degree,
                                    samples,
                                    samples_along(changing, from, to),
                                    rounding * last / 10,
                                    rounding,
                                    most_pieces}
                           .ends();
    ends.insert(ends.end(), own.begin(), own.end());
    if (const double reached = ends.empty() ? 0 : ends.back(); reached < last)
      refuse(
          "the coefficients {} t = {:.3g}; mend them, or give earlier Times",
          own.size() == most_pieces ? "change too fast to be followed beyond" : "are not finite at",
          reached);
  }
  return ends;
}

int degree_of_channels(const std::vector<Quadratic>& entries, int variables) {
  int degree = 1;
  for (std::size_t i = 0; i < entries.size(); ++i)
    for (const QuadraticTerm& term : entries[i])
      degree = std::max(degree, term.degree() + (int(i) % (variables + 1) < variables ? 1 : 0));
  return degree;
}

/// Rows of so many entries, with ones on the diagonal.
std::vector<Quadratic> identity(int rows, int columns) {
  std::vector<Quadratic> entries(std::size_t(rows) * columns);
  for (int i = 0; i < rows; ++i) entries[i * columns + i] = {{1}};
  return entries;
}

bool is_tangent(const std::vector<Quadratic>& affine, const Variety& variety) {
  constexpr double rounding = 1e-13;
  for (int seed = 0; seed < 3; ++seed) {
    Vector x = variety.home(), b(affine.size());
    add(x, variety.radius / variety.n, generic_point(Vector(x.size()), seed));
    variety.retract(x.data());
    for (std::size_t k = 0; k < b.size(); ++k)
      for (const QuadraticTerm& term : affine[k])
        b[k] += term.factor * (term.i < 0 ? 1 : x[term.i]);
    Vector tangent = b;
    variety.project(x.data(), tangent.data());
    if (distance(tangent, b) > rounding * norm(b)) return false;
  }
  return true;
}

}  // namespace

PolynomialModel::PolynomialModel(const Problem& problem, std::optional<int> constant)
    : problem_(problem),
      free_(problem.free.get()),
      recogniser_(problem.positions(), free_ != nullptr ? nullptr : as_cuboid(*problem.manifold)),
      constant_(constant),
      breaks_{*std::max_element(problem.times.begin(), problem.times.end())} {
  std::vector<const Coefficients*> changing = changing_coefficients(problem);
  for (const Coefficients* one : followed_coefficients(problem)) {
    if (!constant) break;
    const Coefficients& own = derivatives_[one] = one->derivative(*constant);
    if (own.depends_on_time() && !own.is_function()) changing.push_back(&own);
  }
  if (!changing.empty())
    breaks_ = at_place(place_of("Process"), [&] { return breaks_of(problem, changing); });
  constexpr double generic_share = 0.381966;
  constexpr std::size_t most_thorough_pieces = 16;
  for (std::size_t piece = 0; piece < breaks_.size(); ++piece) {
    const double from = piece > 0 ? breaks_[piece - 1] : 0;
    first_ = read(from + generic_share * (breaks_[piece] - from), piece < most_thorough_pieces);
    degree_of_a_letter_ =
        std::max(degree_of_a_letter_, degree_of_channels(first_.channels, variables()));
    if (first_.change)
      degree_of_a_letter_ =
          std::max(degree_of_a_letter_, degree_of_channels(first_.change->channels, variables()));
  }
  for (const double time : problem.times)
    for (const Quadratic& own : {payoff(time), change_of_payoff(time)})
      for (const QuadraticTerm& term : own)
        degree_of_payoff_ = std::max(degree_of_payoff_, term.degree());
  if (starts_stationary() && depends_on_time())
    refuse("{}: a process that depends on t has no stationary law; give Points",
           place_of("Start density"));
}

Quadratic PolynomialModel::payoff(double time) const {
  double noise = 0;
  return problem_.payoff.empty() ? Quadratic{{1}}
                                 : fit("Payoff", problem_.payoff, 2, time, true, noise)[0];
}

Quadratic PolynomialModel::change_of_payoff(double time) const {
  double noise = 0;
  return constant_ ? fit_change("Payoff", problem_.payoff, 1, 2, time, true, noise)[0]
                   : Quadratic();
}

bool PolynomialModel::depends_on_time() const { return !changing_coefficients(problem_).empty(); }

std::string PolynomialModel::place_of(const char* name) const {
  return free_ != nullptr ? free_->origins.of(name) : name;
}

std::vector<Quadratic> PolynomialModel::fit(const char* name, const Coefficients& coefficients,
                                            int degree, double time, bool thorough,
                                            double& noise) const {
  auto found = recogniser_.fit(coefficients, degree, time, thorough);
  if (auto* fit = std::get_if<Recogniser::Fit>(&found)) {
    noise = std::max(noise, fit->noise);
    return std::move(fit->entries);
  }
  const auto& [entry, position] = std::get<Recogniser::Misfit>(found);
  const int columns = degree == 1 ? coefficients.size()
                                  : variables() + (&coefficients == &problem_.form.rows() ? 1 : 0);
  const bool fits_a_box = free_ != nullptr && free_->variety.kind == Variety::Kind::space &&
                          variables() <= 3 && !problem_.process.has_jumps();
  refuse("{}: {} no polynomial of degree {} at most{}, which this shape needs. {}{}",
         place_of(name),
         entry < 0     ? "a function, a quotient or a comparison of the coordinates is"
         : degree == 1 ? fmt::format("entry {} is", entry + 1)
                       : fmt::format("entry ({}, {}) is", entry / columns + 1, entry % columns + 1),
         degree, entry < 0 ? "" : fmt::format(" (it is off at {})", describe(position)),
         fits_a_box ? "Set Shape = box with generous Bounds, or use 'simulate'"
                    : "Use 'simulate', since a box has three dimensions at most, and no jumps",
         degree == 2 ? "; or, if it is one wherever paths go, write x for max(x, 0) or sqrt(x)^2"
                     : "");
}

Snapshot PolynomialModel::read(double time, bool thorough) const {
  const int n = variables();
  const Coefficients &drift = problem_.process.drift(), &diffusion = problem_.process.diffusion();
  Snapshot snapshot;
  snapshot.drift = drift.empty() ? std::vector<Quadratic>(n)
                                 : fit("Process/Drift", drift, 1, time, thorough, snapshot.noise);
  snapshot.diffusion = diffusion.empty()
                           ? identity(n, n)
                           : fit("Process/Diffusion", diffusion, 2, time, thorough, snapshot.noise);
  snapshot.channels = problem_.form.is_built_in() ? identity(n, n + 1)
                                                  : fit("One-form/Components", problem_.form.rows(),
                                                        2, time, thorough, snapshot.noise);
  if (constant_) snapshot.change = std::make_shared<Snapshot>(read_change(time, thorough));
  if (free_ == nullptr) return snapshot;
  if (problem_.process.has_killing())
    snapshot.killing_rate = rate_of(fit("Process/Killing rate", problem_.process.killing.rate, 1,
                                        time, thorough, snapshot.noise));
  if (problem_.process.has_jumps()) read_jumps(time, thorough, snapshot);
  if (free_->variety.kind != Variety::Kind::space) add_constraints(snapshot);
  return snapshot;
}

std::vector<Quadratic> PolynomialModel::fit_change(const char* name,
                                                   const Coefficients& coefficients, int size,
                                                   int degree, double time, bool thorough,
                                                   double& noise) const {
  const int constant = constant_.value();
  std::vector<Quadratic> entries(size);
  if (coefficients.inputs().constants.count(constant) == 0) return entries;
  if (!coefficients.is_function()) {
    const auto known = derivatives_.find(&coefficients);
    return fit(name,
               known != derivatives_.end() ? known->second : coefficients.derivative(constant),
               degree, time, thorough, noise);
  }

  // Far from the origin the rounding of a function's differences would hide their polynomial.
  for (const Coefficients::Dependence& dependence : coefficients.dependences())
    for (const double shift : {-dependence.step, dependence.step}) {
      if (dependence.constant != constant) break;
      noise = std::max(noise, dependence.precision);
      const std::vector<Quadratic> side =
          fit(name, coefficients.moved(dependence, shift), degree, time, false, noise);
      for (int entry = 0; entry < size; ++entry)
        for (const auto& [factor, i, j] : side[entry]) {
          Quadratic& sum = entries[entry];
          const auto like = std::find_if(
              sum.begin(), sum.end(),
              [a = i, b = j](const QuadraticTerm& term) { return term.i == a && term.j == b; });
          (like != sum.end() ? *like : sum.emplace_back(QuadraticTerm{0, i, j})).factor +=
              factor / (2 * shift);
        }
    }
  return entries;
}

Snapshot PolynomialModel::read_change(double time, bool thorough) const {
  const int n = variables();
  const Process& process = problem_.process;
  Snapshot change;
  const auto fit_own = [&](const char* name, const Coefficients& coefficients, int size,
                           int degree) {
    return fit_change(name, coefficients, size, degree, time, thorough, change.noise);
  };
  change.drift = fit_own("Process/Drift", process.drift(), n, 1);
  change.diffusion = fit_own("Process/Diffusion", process.diffusion(), n * n, 2);
  change.channels =
      fit_own("One-form/Components", problem_.form.rows(), alphabet().channels * (n + 1), 2);
  change.killing_rate = rate_of(fit_own("Process/Killing rate", process.killing.rate, 1, 1));
  if (is_compact()) check_is_tangent(change.drift);
  if (!process.has_jumps()) return change;
  change.jump_rate = fit_own("Process/Jump rate", process.jumps.rate, 1, 1);
  change.jump_mean = fit_own("Process/Jump mean", process.jumps.mean, n, 1);
  change.jump_covariance = fit_own("Process/Jump covariance", process.jumps.covariance, n * n, 2);
  return change;
}

void PolynomialModel::read_jumps(double time, bool thorough, Snapshot& snapshot) const {
  const Process::Jumps& jumps = problem_.process.jumps;
  if (!jumps.depend_on_position) jumps.at(origin(), time, free_->origins);
  if (thorough)
    at_place(place_of("One-form/Components"), [&] { problem_.form.check_goes_straight(); });
  const auto fit_own = [&](const char* name, const Coefficients& given, int size, int degree) {
    return given.empty() ? std::vector<Quadratic>(size)
                         : fit(name, given, degree, time, thorough, snapshot.noise);
  };
  snapshot.jump_rate = fit_own("Process/Jump rate", jumps.rate, 1, 1);
  snapshot.jump_mean = fit_own("Process/Jump mean", jumps.mean, variables(), 1);
  snapshot.jump_covariance =
      fit_own("Process/Jump covariance", jumps.covariance, variables() * variables(), 2);
  const auto varies = [&](std::vector<Quadratic> Snapshot::*member) {
    for (const Snapshot* own : {&std::as_const(snapshot), snapshot.change.get()})
      for (const Quadratic& entry : own != nullptr ? own->*member : std::vector<Quadratic>())
        for (const QuadraticTerm& term : entry)
          if (term.degree() > 0) return true;
    return false;
  };
  if (varies(&Snapshot::jump_rate) &&
      (varies(&Snapshot::jump_mean) || varies(&Snapshot::jump_covariance)))
    refuse(
        "{}: both it and the law of the jumps depend on the position, so each moment needs a "
        "higher one; let only one of them, or use 'simulate'",
        place_of("Process/Jump rate"));
}

double PolynomialModel::rate_of(const std::vector<Quadratic>& killing) const {
  double rate = 0;
  for (const QuadraticTerm& term : killing[0]) {
    if (term.degree() > 0)
      refuse(
          "{}: where there is no mesh, it may depend on t alone; set Shape = box with generous "
          "Bounds, or use 'simulate'",
          place_of("Process/Killing rate"));
    rate += term.factor;
  }
  return rate;
}

void PolynomialModel::check_is_tangent(const std::vector<Quadratic>& drift) const {
  if (!is_tangent(drift, free_->variety))
    refuse(
        "{}: it is not tangent to the manifold, and its tangent part is then no polynomial of "
        "degree 1, which this shape needs. Give a turning, or use 'simulate'",
        place_of("Process/Drift"));
}

/// Brownian motion has for a the projection on the tangent space, and for b half the mean curvature
/// vector. The origin is 0 here.
void PolynomialModel::add_constraints(Snapshot& snapshot) const {
  const Variety& variety = free_->variety;
  check_is_tangent(snapshot.drift);
  const int n = variety.n, ambient = variables();
  const bool is_sphere = variety.kind == Variety::Kind::sphere;
  const double curvature = 1 / square(variety.radius);
  for (int p = 0; p < ambient; ++p) {
    snapshot.drift[p].push_back({is_sphere ? -n * curvature / 2 : -(n - 1) / 4.0, p});
    for (int q = 0; q < ambient; ++q) {
      Quadratic& a = snapshot.diffusion[p * ambient + q];
      // I − x xᵀ/r², and (δ_ik δ_jl − X_il X_kj)/2 for the entries p = ij and q = kl.
      if (!is_sphere && p == q) a = {{0.5}};
      a.push_back(is_sphere ? QuadraticTerm{-curvature, p, q}
                            : QuadraticTerm{-0.5, p / n * n + q % n, q / n * n + p % n});
    }
  }
}

}  // namespace sigfem
