#include "methods/polynomial/polynomial_model.h"

#include <algorithm>
#include <cmath>

#include "model/features.h"
#include "support/smooth_pieces.h"

namespace sigfem {
namespace {

/// Those that depend on time.
std::vector<const Coefficients*> changing_coefficients(const Problem& problem) {
  const Process& process = problem.process;
  std::vector<const Coefficients*> all;
  for (const Coefficients* one :
       {&process.drift(), &process.diffusion(), &process.jumps.rate, &process.jumps.mean,
        &process.jumps.covariance, &process.killing.rate, &problem.form.rows()})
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

Vector breaks_of(const Problem& problem) {
  constexpr int degree = 14;  // which a step of Radau's method integrates exactly
  constexpr int samples = 2048;
  constexpr double rounding = 1e-13;
  constexpr std::size_t most_pieces = 5000;
  // The entries that depend on time are followed at one point.
  const std::vector<const Coefficients*> changing = changing_coefficients(problem);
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

PolynomialModel::PolynomialModel(const Problem& problem)
    : problem_(problem),
      free_(problem.free.get()),
      recogniser_(problem.positions(), free_ != nullptr ? nullptr : as_cuboid(*problem.manifold)),
      breaks_{*std::max_element(problem.times.begin(), problem.times.end())} {
  if (depends_on_time())
    breaks_ = at_place(place_of("Process"), [&] { return breaks_of(problem); });
  constexpr double generic_share = 0.381966;
  constexpr std::size_t most_thorough_pieces = 16;
  for (std::size_t piece = 0; piece < breaks_.size(); ++piece) {
    const double from = piece > 0 ? breaks_[piece - 1] : 0;
    first_ = read(from + generic_share * (breaks_[piece] - from), piece < most_thorough_pieces);
    degree_of_a_letter_ =
        std::max(degree_of_a_letter_, degree_of_channels(first_.channels, variables()));
  }
  for (const double time : problem.times)
    for (const QuadraticTerm& term : payoff(time))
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
  if (free_ == nullptr) return snapshot;
  if (problem_.process.has_killing())
    for (const QuadraticTerm& term :
         Quadratic(fit("Process/Killing rate", problem_.process.killing.rate, 1, time, thorough,
                       snapshot.noise)[0])) {
      if (term.degree() > 0)
        refuse(
            "{}: where there is no mesh, it may depend on t alone; set Shape = box with generous "
            "Bounds, or use 'simulate'",
            place_of("Process/Killing rate"));
      snapshot.killing_rate += term.factor;
    }
  if (problem_.process.has_jumps())
    snapshot.jumps = problem_.process.jumps.at(time, n, free_->origins);
  if (free_->variety.kind != Variety::Kind::space) add_constraints(snapshot);
  return snapshot;
}

/// Brownian motion has for a the projection on the tangent space, and for b half the mean curvature
/// vector. The origin is 0 here.
void PolynomialModel::add_constraints(Snapshot& snapshot) const {
  const Variety& variety = free_->variety;
  if (!is_tangent(snapshot.drift, variety))
    refuse(
        "{}: it is not tangent to the manifold, and its tangent part is then no polynomial of "
        "degree "
        "1, which this shape needs. Give a turning, or use 'simulate'",
        place_of("Process/Drift"));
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
