#include "methods/cloud/sampling_error.h"

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "geometry/polyhedron.h"
#include "methods/mesh/survival.h"
#include "scales/process_scales.h"

namespace sigfem {

namespace {

/// Returns the largest relative error that it adds.
double add_changes(Solution& solution, const std::optional<Solution>& other,
                   const Problem& problem) {
  constexpr double share_of_largest = 0.3;  // two surfaces can agree on one level by chance
  const auto& cloud = source_of(*problem.manifold).cloud.value();
  const double factor = cloud.error_over_change;
  // The two surfaces share much of the noise at the ends of the paths, which shifts every
  // increment.
  constexpr double standard_deviations = 3;
  const double shift = standard_deviations * cloud.scatter *
                       (problem.end_point ? std::sqrt(2) : 1) * problem.form.magnitude() /
                       problem.form.unit();
  const Words words = problem.words();
  const LevelSizes sizes = level_sizes(problem);
  double worst = 0;
  for (std::size_t time = 0; time < problem.times.size(); ++time) {
    double in_fields = 0;
    for (std::size_t point = 0; point < problem.points.size(); ++point) {
      Solution::Entry& entry = solution.entry(time, point);
      const double* values = solution.signatures.values.at(time, point);
      const Vector norms = level_norms(words, values);
      Vector changes(norms.size(), infinity);
      if (other) changes = level_distances(words, values, other->signatures.values.at(time, point));
      const int first = problem.has_weights() ? 0 : 1;
      for (int level = first; level <= words.depth(); ++level)
        changes[level] = sizes.weighted(values[0]).relative(
            problem.times[time], level, norms[level],
            factor * changes[level] + (level > 0 ? shift * norms[level - 1] : 0));
      const double largest = *std::max_element(changes.begin() + first, changes.end());
      for (int level = first; level <= words.depth(); ++level)
        solution.signatures.errors.at(time, point)[level] +=
            std::max(changes[level], share_of_largest * largest);
      entry.log_density.error +=
          other ? std::max(largest, factor * std::abs(entry.log_density.value -
                                                      other->entry(time, point).log_density.value))
                : infinity;
      entry.reliable = solution.worst_error(time, point) <= problem.tolerance;
      worst = std::max(worst, largest);
      in_fields += largest / double(problem.points.size());
    }
    auto& arrays = solution.fields[time].extras;
    if (arrays.count("estimated_error") == 0) continue;
    Vector& errors = arrays["estimated_error"];
    for (std::size_t node = 0; node < errors.size(); ++node) {
      errors[node] = std::min(1.0, errors[node] + in_fields);
      if (arrays.count("reliable") > 0 && errors[node] > problem.tolerance)
        arrays["reliable"][node] = 0;
    }
  }
  return worst;
}

Solution solve_with_sampling_error(const Problem& problem, const Context& context) {
  if (context.options.refinements) return solve(problem, context);
  // Few clouds are better than the first aim, and the mesh need not be far better than its cloud. A
  // very coarse one would hide what the cloud changes.
  constexpr double first_aim = 6e-5, coarsest_aim = 1e-2, share_of_sampling = 0.25,
                   share_of_tolerance = 0.6;
  const double finest = std::min(share_of_tolerance * problem.tolerance, coarsest_aim);
  Problem aimed = problem;
  for (aimed.tolerance = std::max(finest, first_aim);;) {
    Solution solution = solve(aimed, context);
    const bool may_go_on = solution.converged() && aimed.tolerance > 1.01 * finest;
    std::optional<Solution> other;
    Aside aside(context.observer);
    if (const std::optional<Problem> part = on_thinned_cloud(aimed, context.observer))
      other = timed(context.observer, "thinned cloud",
                    [&] { return solve(*part, context.aside(aside)); });
    const double sampling = add_changes(solution, other, problem);
    if (may_go_on && !solution.converged() && sampling < aimed.tolerance) {
      aimed.tolerance = std::max(
          finest, share_of_sampling * std::max(sampling, share_of_sampling * aimed.tolerance));
      continue;
    }
    if (sampling > problem.tolerance && std::isfinite(sampling))
      context.observer.warn(fmt::format(
          "the cloud's sampling alone may leave an error of {:.1e}; only more points lessen that",
          sampling));
    return solution;
  }
}

Solution solve_on_cloud(const Problem& problem, const Context& context) {
  Solution solution = solve_with_sampling_error(problem, context);
  if (stopped_motion_method.objection(problem) != nullptr) return solution;
  add_survival(solution, problem, context);
  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (std::size_t point = 0; point < problem.points.size() && std::isfinite(problem.times[time]);
         ++point)
      solution.entry(time, point).survival.error += solution.worst_error(time, point);
  return solution;
}

}  // namespace

const Method cloud_method{[](const Problem& problem) {
                            return problem.manifold && source_of(*problem.manifold).cloud
                                       ? nullptr
                                       : "this is no point cloud";
                          },
                          solve_on_cloud, nullptr};

std::optional<Problem> on_thinned_cloud(const Problem& problem, Observer& observer) {
  if (const auto& thinned = source_of(*problem.manifold).cloud.value().thinned) {
    Problem part = problem.on(thinned);
    const Topology& topology = thinned->topology();
    const auto is_well_posed = [&](const Location& at) {
      const int component = topology.component_of(at.root);
      return part.end_point
                 ? component == topology.component_of(part.end_point->root)
                 : !part.stopped || topology.has_boundary(component) || all_finite(part.times);
    };
    observer.note(fmt::format("The same on {} of the points, for the error of the sampling:",
                              thinned->roots().vertices));
    if (std::all_of(part.points.begin(), part.points.end(), is_well_posed)) return part;
  }
  observer.warn(
      "a part of the cloud gives no such surface, so the error of the sampling is unknown; give "
      "more points");
  return std::nullopt;
}

}  // namespace sigfem
