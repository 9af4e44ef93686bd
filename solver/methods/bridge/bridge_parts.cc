#include "methods/bridge/bridge_parts.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "fem/distances.h"
#include "methods/bridge/kernel/kernel_method.h"
#include "methods/bridge/limit/limit_method.h"
#include "methods/bridge/saddle/saddle_method.h"
#include "methods/bridge/viscous/viscous_method.h"
#include "methods/mesh/plan.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

using Indices = std::vector<int>;

/// Below this, ψ is not yet smooth on the scale of t, and no line keeps clear of the pole.
constexpr double least_short_exponent = 4;
/// Each time and point has a tube of its own, where the other methods share their meshes.
constexpr std::size_t most_tubes = 6;

/// The diffusivity along the chord from a start to the end point, as far as the time to cross it
/// goes. Where the diffusion vanishes, paths find a better way than that, and nothing is known.
std::optional<double> diffusivity_along(const Problem& problem, const Vector& start) {
  constexpr int samples = 8;
  constexpr double least_share = 1e-2;
  const Vector chord = difference(problem.manifold->position(problem.end_point.value()), start);
  if (!problem.process.has_diffusion() || norm(chord) == 0) return std::nullopt;
  const Dense frame = view(problem.manifold->frame(problem.end_point.value()));
  // On a curved manifold the diffusion is a scalar, and any direction will do.
  Eigen::VectorXd way = frame * view(chord);
  way = way.norm() > 0 ? way.normalized() : Eigen::VectorXd::Unit(way.size(), 0).eval();
  Matrix a(int(start.size()), int(start.size()));
  double length = 0;
  for (int k = 0; k < samples; ++k) {
    Vector x = start;
    add(x, (k + 0.5) / samples, chord);
    problem.process.diffusion().evaluate(x.data(), a[0]);
    if (!all_finite(a.entries())) return std::nullopt;
    const auto [values, axes] = symmetric_spectrum(frame * view(a) * frame.transpose());
    if (!(values[0] > least_share * values.back())) return std::nullopt;
    length += (axes * way).cwiseQuotient(view(values).cwiseSqrt()).norm() / samples;
  }
  return 1 / square(length);
}

}  // namespace

BridgeParts::BridgeParts(const Problem& problem, const SolverOptions& options)
    : problem_(problem),
      options_(options),
      typical_(problem),
      methods_{{BridgeMethod::heat_kernel, kernel_method()},
               {BridgeMethod::saddle_point, saddle_method()},
               {BridgeMethod::short_lifetime, viscous_method()},
               {BridgeMethod::geodesic_limit, limit_method()}} {
  problem_.distances =
      rough_distances(*problem.manifold, problem.end_point.value(), problem.points);
  for (const Vector& start : problem.positions())
    diffusivities_.push_back(diffusivity_along(problem, start).value_or(typical_.diffusivity));
}

double BridgeParts::exponent(int time, int point) const {
  // At best, the drift carries paths straight to the end point.
  const double t = problem_.times[time],
               left = std::max(0.0, problem_.distances[point] - typical_.speed * t);
  return square(left) / (2 * diffusivities_[point] * t);
}

std::vector<BridgeMethod> BridgeParts::choices(double q) const {
  using M = BridgeMethod;
  if (problem_.development) return {M::heat_kernel};
  if (options_.bridge_method != M::automatic) return {options_.bridge_method};
  const Manifold& manifold = *problem_.manifold;
  const bool is_viscous = manifold.is_smooth() && problem_.process.is_brownian() &&
                          !problem_.metric && !problem_.process.has_killing() &&
                          q >= least_short_exponent;
  const M by_tubes = q <= tube_reach ? M::saddle_point : M::geodesic_limit;
  const bool shares = options_.wants_fields() ||
                      problem_.times.size() * problem_.points.size() > most_tubes ||
                      manifold.dimension() == 3;

  // The kernel's mesh must follow its decay, which costs P2 dearly. The benchmark `bridge_methods`
  // times them all.
  const double kernel_first = options_.refinements && !is_viscous ? faintest_exponent
                              : manifold.kind() != CellKind::triangle
                                  ? std::clamp(-1.3 * std::log(problem_.tolerance), 8.0, 20.0)
                              : shares ? 8
                                       : least_short_exponent;
  std::vector<M> all;
  if (q <= kernel_first) all.push_back(M::heat_kernel);
  if (options_.refinements) {  // which tubes ignore
    if (is_viscous) all.push_back(M::short_lifetime);
    if (q > kernel_first && q <= faintest_exponent) all.push_back(M::heat_kernel);
    return all.empty() ? std::vector{by_tubes} : all;
  }
  const bool is_viscous_first = shares || by_tubes == M::geodesic_limit;
  if (is_viscous && is_viscous_first) all.push_back(M::short_lifetime);
  // The q of a process is only a lower bound.
  if (q >= least_short_exponent || (q > 0 && !problem_.process.is_brownian() && !shares))
    all.push_back(by_tubes);
  if (is_viscous && !is_viscous_first) all.push_back(M::short_lifetime);
  // A strong drift may leave no saddle, and the kernel then goes by Euler steps.
  if (q > kernel_first && q <= tube_reach && problem_.process.has_drift())
    all.push_back(M::heat_kernel);
  return all;
}

std::optional<BridgeMethod> BridgeParts::choice(int round, int time, int point) const {
  const double q = exponent(time, point);
  const std::vector<BridgeMethod> all = choices(q);
  if (round < static_cast<int>(all.size())) return all[round];
  const BridgeMethod last =
      q <= faintest_exponent ? BridgeMethod::heat_kernel : BridgeMethod::geodesic_limit;
  if (round < last_resort || problem_.development ||
      options_.bridge_method != BridgeMethod::automatic ||
      std::count(all.begin(), all.end(), last) > 0)
    return std::nullopt;
  return last;
}

bool BridgeParts::has_second_choice(const BridgePart& part) const {
  for (const int time : part.times)
    for (const int point : part.points)
      if (!choice(1, time, point) || exponent(time, point) > faintest_exponent) return false;
  return true;
}

std::vector<BridgePart> BridgeParts::of(int round, const IsOpen& is_open) const {
  std::vector<BridgePart> parts;
  for (const auto& [name, method] : methods_) {
    std::map<Indices, Indices> times_by_points;
    for (const int time : all_indices(problem_.times.size())) {
      Indices points;
      for (const int point : all_indices(problem_.points.size()))
        if (is_open(time, point) && choice(round, time, point) == name) points.push_back(point);
      if (!points.empty()) times_by_points[points].push_back(time);
    }
    for (const auto& [points, times] : times_by_points)
      for (Method::Part part : method.parts(problem_.at_times(times).at_points(points), options_)) {
        for (int& time : part.times) time = times[time];
        for (int& point : part.points) point = points[point];
        parts.push_back({part, &method, name_of(name)});
      }
  }
  return parts;
}

}  // namespace sigfem
