#include "model/read_gaussian.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// Refuses one that is not symmetric, or gives some sum of the values at so many times a negative
/// variance.
void check_is_positive(const GaussianProcess& process, double time, int steps) {
  const Vector times = even_times(steps, time);
  Vector s, t;
  for (const double one : times) {
    s.insert(s.end(), times.size(), one);
    t.insert(t.end(), times.begin(), times.end());
  }
  const Vector values = process.covariances(s, t);
  const DenseMap r(values.data(), steps + 1, steps + 1);
  const double rounding = (are_single(values) ? 1e-6 : 1e-10) * r.norm();
  if (Eigen::Index i = 0, k = 0; (r - r.transpose()).maxCoeff(&i, &k) > rounding)
    refuse(
        "it is {:g} at s = {:g} and t = {:g}, and {:g} the other way round; give a symmetric one",
        r(i, k), times[i], times[k], r(k, i));
  if (const double least = symmetric_spectrum(r).values[0]; least < -rounding)
    refuse(
        "it is not positive: at {} even times up to {:g} it has the eigenvalue {:.2g}, so no "
        "process has it; mend it",
        steps + 1, time, least);
}

/// The variances of ever shorter second differences about a time, each half as wide as the last.
/// The smooth part of a covariance all but cancels in them. They end where rounding would set in.
Vector second_differences(const GaussianProcess& process, double time, double span) {
  constexpr int first_halving = 5, last_halving = 16;
  constexpr double digits_kept = 1e-9, digits_of_the_first = 1e-13;
  constexpr std::array<double, 3> stencil{1, -2, 1};
  Vector variances;
  for (int halving = first_halving; halving <= last_halving; ++halving) {
    Vector s, t, weights;
    for (int i = 0; i < 3; ++i)
      for (int k = 0; k < 3; ++k) {
        s.push_back(time + std::ldexp((i - 1) * span, -halving));
        t.push_back(time + std::ldexp((k - 1) * span, -halving));
        weights.push_back(stencil[i] * stencil[k]);
      }
    const Vector values = process.covariances(s, t);
    const double variance = dot(weights, values);
    if (!(variance > (variances.size() < 3 ? digits_of_the_first : digits_kept) * norm(values)))
      break;
    variances.push_back(variance);
  }
  return variances;
}

/// If the last four are a sum of two powers, the exponent of the rougher, by Prony's method.
double rougher_exponent(const double* v, double otherwise) {
  const double determinant = v[0] * v[2] - square(v[1]),
               sum = (v[0] * v[3] - v[1] * v[2]) / determinant,
               product = (v[1] * v[3] - square(v[2])) / determinant,
               exponent = -std::log2(sum / 2 + std::sqrt(square(sum) / 4 - product)) / 2;
  return exponent < otherwise ? exponent : otherwise;
}

/// The roughest of some times counts.
void find_exponent(GaussianProcess& process, double time) {
  constexpr double smoothest = 2, clear_fall = 1e-4;
  double least = smoothest, most = 0;
  process.roughest = smoothest;
  for (const double share : {0.07, 0.23, 0.39, 0.53, 0.69, 0.83, 0.95}) {
    const Vector variances = second_differences(process, share * time, time);
    if (variances.size() < 3) continue;  // paths are straight there
    const double *last = &variances.back(), own = std::log2(last[-1] / last[0]) / 2,
                 fall = std::log2(last[-2] / last[-1]) / 2 - own;
    least = std::min(least, own);
    most = std::max(most, own);
    process.doubt = std::max(process.doubt, std::abs(fall));
    // An exponent that is still falling has a rougher part coming out.
    if (fall > clear_fall && variances.size() > 3)
      process.roughest = std::min(process.roughest, rougher_exponent(last - 3, own));
  }
  process.doubt = std::max(process.doubt, most - least);
  process.exponent = least;
  // Markov and smooth processes have half a whole number.
  constexpr double rounding = 1e-6, widest_doubt = 0.02;
  if (const double half = std::round(2 * least) / 2;
      std::abs(least - half) < std::min(2 * process.doubt, widest_doubt) + rounding) {
    process.exponent = half;
    if (process.doubt < widest_doubt) process.doubt = 0;
  }
  process.roughest = std::min(process.roughest, process.exponent);
}

void check_goes_with_gaussian(const Problem& problem, const Origins& origins) {
  const Process& process = problem.process;
  for (const auto& [name, is_there] : {std::pair("Process/Jump rate", process.has_jumps()),
                                       {"Process/Killing rate", process.has_killing()},
                                       {"Payoff", !problem.payoff.empty()},
                                       {"Start density", problem.starts_stationary}})
    if (is_there) refuse("{}: a Gaussian process takes none; leave it out", origins.of(name));
  constexpr double generic_time = 0.318;
  for (const auto& [name, given] : {std::pair("Process/Drift", &process.drift()),
                                    {"Process/Diffusion", &process.diffusion()},
                                    {"One-form/Components", &problem.form.rows()}}) {
    bool varies = given != &process.drift() && given->depends_on_time();
    for (int i = 0; i < given->size(); ++i)
      varies = varies || given->depends_on_position(i, generic_time);
    if (varies)
      refuse("{}: with a Gaussian process it {}; put the rest into the Covariance",
             origins.of(name),
             given == &process.drift() ? "may depend on t alone" : "must be constant");
  }
}

/// Whether its rank is 2 or more.
bool has_two_directions(const Matrix& covariance) {
  constexpr double rounding = 1e-12;
  for (int a = 0; a < covariance.rows(); ++a)
    for (int b = 0; b < a; ++b)
      if (square(covariance[a][b]) < (1 - rounding) * covariance[a][a] * covariance[b][b])
        return true;
  return false;
}

}  // namespace

void set_gaussian(Problem& problem, const CoefficientReader& reader, const Description& description,
                  const Origins& origins) {
  const Description::Equation& equation = description.equation;
  const bool is_fractional = is_given(equation.hurst);
  if (is_fractional && is_given(equation.covariance))
    refuse("{}: the Hurst index already gives one; leave one of them out",
           origins.of("Process/Covariance"));
  if (!is_fractional && !is_given(equation.covariance)) {
    if (equation.polyline_steps)
      refuse("{}: only a Gaussian process has them; set Hurst = 0.5 for Brownian motion",
             origins.of("Process/Polyline steps"));
    return;
  }
  check_goes_with_gaussian(problem, origins);
  GaussianProcess process;
  process.integrals = equation.integrals;
  if (equation.polyline_steps)
    process.polyline_steps = int(origins.within("Process/Polyline steps", *equation.polyline_steps,
                                                1, limits::polyline_steps));
  const int n = problem.form.ambient_dimension();
  process.has_areas =
      has_two_directions(GaussianLetters(problem.process, problem.form, n).covariance);
  reader.with_scalar("Process/Hurst", equation.hurst, [&](const Coefficients& given) {
    process.hurst = given;
    process.exponent = process.roughest = given.at(Vector(n))[0];
    if (!given.are_constant() || !(process.exponent > 0 && process.exponent <= 1))
      refuse("give one number above 0 and up to 1, or a formula in the Constants");
  });
  if (!is_fractional)
    origins.at("Process/Covariance", [&] {
      process.covariance = reader.of_two_times("Process/Covariance", equation.covariance);
      if (process.covariance.size() != 1) refuse("give one entry, which all the coordinates share");
      constexpr int usual_steps = 97, most_steps = 300;
      const double last = *std::max_element(problem.times.begin(), problem.times.end());
      check_is_positive(process, last,
                        std::clamp(process.polyline_steps.value_or(0), usual_steps, most_steps));
      find_exponent(process, last);
    });
  problem.gaussian = std::make_shared<GaussianProcess>(std::move(process));
}

void check_has_limit(const GaussianProcess& process, const Origins& origins) {
  if (process.polyline_steps) return;
  const std::string place =
      origins.of(process.hurst.empty() ? "Process/Covariance" : "Process/Hurst");
  const bool are_sums = process.integrals != Integrals::stratonovich;
  // So near 1/2, values cannot tell a Brownian part, whose squares stay, from one whose squares
  // fade.
  constexpr double near_brownian = 0.05;
  if (are_sums && process.hurst.empty() && process.exponent != 0.5 &&
      std::abs(process.roughest - 0.5) < near_brownian)
    refuse(
        "{}: it has a part with H near 1/2, so the limit of Itô's and lead-lag sums cannot be "
        "found; give Process/Polyline steps",
        place);
  const double rounding = process.hurst.empty() ? 1e-3 : 0;
  if (are_sums && process.roughest < 0.5 - rounding)
    refuse(
        "{}: for H = {:.3g}, which is below 1/2, the sums of Itô and of lead-lag have no limit; "
        "give Process/Polyline steps",
        place, process.roughest);
  if (process.roughest <= (process.has_areas ? 0.25 : 0) + rounding)
    refuse(
        "{}: for H = {:.3g}, which is not above 1/4, the areas of polylines have no limit; give "
        "Process/Polyline steps",
        place, process.roughest);
}

}  // namespace sigfem
