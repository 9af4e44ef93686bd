#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "geometry/polyhedron.h"
#include "methods/method.h"
#include "recovery/distance.h"
#include "repair/cloud/geodesic.h"
#include "repair/cloud/jump_rates.h"
#include "support/eigen.h"
#include "support/rules.h"
#include "support/threads.h"

namespace sigfem {
namespace {

using CloudGeodesic = CloudGeodesics::Geodesic;

constexpr double deviations_of_scatter = 3;

std::vector<CloudGeodesic> geodesics_of(const Problem& problem, const Graph& sample,
                                        const PrincipalAxes& principal, int dimension) {
  const CloudGeodesics to_end(sample, principal, dimension, problem.end_position());
  const std::vector<Vector> starts = problem.positions();
  std::vector<CloudGeodesic> all(starts.size());
  parallel_parts(int(all.size()), [&](int point) { all[point] = to_end.from(starts[point]); });
  return all;
}

/// The length is stationary, so the curve itself is only known to the root of that error.
void add_errors_of_curve(Solution& bridges, std::size_t point, const Estimate& length) {
  Table& errors = bridges.signatures.errors;
  for (std::size_t time = 0; time < errors.times() && length.value > 0; ++time)
    for (std::size_t level = 1; level < errors.width(); ++level)
      errors.at(time, point)[level] += double(level) * std::sqrt(length.error / length.value);
}

/// Varadhan's distance at the shortest of three lifetimes, and its limit, from the chain's bridges:
/// −2t log(p / its peak) = d² + αt + βt² + ... The chain needs d²/2t small, to make many jumps.
std::pair<Estimate, Estimate> by_heat_kernel(Problem problem, std::size_t point, double distance,
                                             const Context& context) {
  const auto shape = std::make_shared<Meshless>(*problem.free);
  shape->starts = {shape->starts[point]};
  problem.free = shape;
  problem.depth = 0;
  problem.tolerance = 1e-3;
  problem.times = scaled(square(distance) / 2, {1 / 6.0, 1 / 4.0, 1 / 3.0});
  Aside aside(context.observer, false);
  const Solution bridges = solve(problem, context.aside(aside));
  const Vector weights = weights_at_zero(problem.times, 1),
               more = weights_at_zero(problem.times, 2);
  Vector squares;
  double noise = 0;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    const auto [log_p, error] = bridges.entry(k, 0).log_density;
    const double t = problem.times[k];
    squares.push_back(-t *
                      (2 * log_p + shape->points->cloud.value().dimension * std::log(2 * pi * t)));
    noise += 2 * t * error * std::abs(weights[k]);
  }
  const double limit = dot(weights, squares),
               error = 2 * std::abs(limit - dot(more, squares)) + noise;
  const auto root = [](double value, double its_error) {
    return value > 0 && std::isfinite(value + its_error)
               ? Estimate{std::sqrt(value),
                          std::sqrt(value) - std::sqrt(std::max(0.0, value - its_error))}
               : unknown_distance;
  };
  return {root(squares[0], error + std::abs(squares[0] - limit)), root(limit, error)};
}

}  // namespace

DistanceStudy recover_chain_distances(const Problem& problem, const Context& context) {
  const PointSet& set = *problem.free->points;
  const PointSet::Cloud& cloud = set.cloud.value();
  const std::vector<CloudGeodesic> found =
      geodesics_of(problem, set.finest(), set.principal, cloud.dimension);
  // The quadrics cannot see what smoothing has done to the cloud.
  const std::vector<CloudGeodesic> others =
      cloud.smoothing > 0 && set.samples.size() > 1
          ? geodesics_of(problem, set.samples[1], set.principal, cloud.dimension)
          : found;

  const Words words = problem.words();
  Matrix letters(words.letters(), set.ambient_dimension() + 1);
  problem.form.evaluate(problem.free->end.data(), letters[0]);
  DistanceStudy study{Solution(words, {0}, found.size()), {}};
  PassRecord& record = study.bridges.passes.emplace_back();
  record.method = name_of(BridgeMethod::geodesic_limit);
  record.unknowns = record.vertices = set.finest().states();
  for (std::size_t point = 0; point < found.size(); ++point) {
    const CloudGeodesic& geodesic = found[point];
    const double error = geodesic.error + std::abs(others[point].length - geodesic.length) +
                         deviations_of_scatter * cloud.scatter + cloud.misfit * geodesic.length;
    const Matrix path = to_matrix(view(geodesic.nodes) *
                                  view(letters).leftCols(set.ambient_dimension()).transpose());
    const Tensor signature = path_signature(words, path[0], path.rows());
    std::copy(signature.begin(), signature.end(), study.bridges.signatures.values.at(0, point));
    add_errors_of_curve(study.bridges, point, {geodesic.length, error});

    DistanceEstimate& estimate = study.estimates.emplace_back(level_estimates(
        level_norms(words, signature.data()), study.bridges.signatures.errors.at(0, point)));
    estimate.distance = {geodesic.length, error};
    estimate.lower_bound = distance(problem.free->starts[point], problem.free->end);
    estimate.upper_bound = std::max(geodesic.rough_length, geodesic.length + error);
    estimate.reliable = estimate.settled =
        geodesic.keeps_to_sheet && error <= settled_error * geodesic.length;
    if (!geodesic.keeps_to_sheet) estimate.distance.error = estimate.upper_bound = infinity;
    study.bridges.entry(0, point) = {
        0, study.bridges.worst_error(0, point) <= problem.tolerance, {0, infinity}, {}};
    estimate.varadhan = unknown_distance;
    if (context.options.may_extrapolate && found.size() <= most_points_twice && geodesic.length > 0)
      std::tie(estimate.varadhan, estimate.extrapolated) =
          by_heat_kernel(problem, point, geodesic.length, context);
  }
  return study;
}

Problem on_flat_triangles(Problem problem) {
  const Manifold& surface = *problem.manifold;
  problem.manifold = std::make_shared<Polyhedron>(
      surface.roots(), positions_of(surface, surface.vertex_locations()));
  return problem;
}

DistanceStudy recover_surface_distances(const Problem& problem, const Context& context) {
  const Manifold& surface = *problem.manifold;
  const Polyhedron::Source::Cloud& cloud = source_of(surface).cloud.value();
  Graph vertices{positions_of(surface, surface.vertex_locations()), {}};
  const Problem flat = on_flat_triangles(problem);
  DistanceStudy study = recover_distances(flat, context);
  study.bridges.manifold = flat.manifold;

  const PrincipalAxes principal(vertices.positions);
  set_brownian_jumps(vertices, principal, 2);
  const std::vector<CloudGeodesic> found = geodesics_of(problem, vertices, principal, 2);
  study.has_sampling_error = cloud.smoothing == 0;
  for (std::size_t point = 0; point < found.size(); ++point) {
    DistanceEstimate& estimate = study.estimates[point];
    const CloudGeodesic& tight = found[point];
    // Triangles that are shorter cut off bends, or leap to another sheet. If they are much longer,
    // they go round a hole that the quadrics do not see, and either may be right.
    constexpr double most_detour = 0.01;
    const double gap = std::abs(tight.length - estimate.distance.value);
    if (tight.keeps_to_sheet && estimate.distance.value > (1 + most_detour) * tight.length) {
      estimate.distance.error += gap + tight.error;
      estimate.reliable = estimate.settled = false;
      continue;
    }
    if (!tight.keeps_to_sheet || tight.error > settled_error * tight.length) {
      study.has_sampling_error = false;
      continue;
    }
    estimate.distance = {tight.length, tight.error + deviations_of_scatter * cloud.scatter};
    estimate.upper_bound = std::max(estimate.upper_bound, tight.length + tight.error);
    estimate.varadhan.error += gap;
    estimate.extrapolated.error += gap;
    add_errors_of_curve(study.bridges, point, {tight.length, estimate.distance.error + gap});
    for (std::size_t time = 0; time < study.bridges.signatures.times.size(); ++time)
      study.bridges.entry(time, point).reliable =
          study.bridges.worst_error(time, point) <= problem.tolerance;
  }
  return study;
}

}  // namespace sigfem
