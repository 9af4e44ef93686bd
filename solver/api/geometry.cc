#include <fmt/ranges.h>

#include <cmath>

#include "api/field_arrays.h"
#include "api/summaries.h"
#include "recovery/cloud_findings.h"

namespace sigfem {
namespace {

std::string with_error(double value, double error) {
  return fmt::format("{:.7g} +- {:.1e}", value, error);
}

constexpr std::size_t most_listed = 10;

void tell_of_scales(const std::vector<PointGeometry>& points, Observer& observer) {
  int want_larger = 0, want_smaller = 0;
  for (const PointGeometry& point : points)
    if (const auto& own = point.at_a_scale; own && !own->is_settled && point.reliable())
      ++(square(own->better_scale) > point.lifetimes.back() ? want_larger : want_smaller);
  if (want_larger + want_smaller > 0)
    observer.warn(fmt::format(
        "at {} of the {} points the curvature does not settle: it holds at its own scale, but "
        "changes with that by over {:.0f}%, as at a crease or on a noisy mesh. It should change "
        "less with a larger Curvature/Scale at {} of them, and with a smaller one at {}; see "
        "better_scale",
        want_larger + want_smaller, points.size(), 100 * useful_error, want_larger, want_smaller));
}

}  // namespace

void tell_of_geometry(const std::vector<PointGeometry>& points, Observer& observer) {
  constexpr const char* row = "{:>5}  {:>9}  {:<24} {:<12} {:<24} {:<12} {}";
  observer.note(fmt::format(row, "point", "dimension", "scalar curvature", "exact", "|H|", "exact",
                            "scale sqrt(t)"));
  for (std::size_t i = 0; i < std::min(points.size(), most_listed); ++i) {
    const PointGeometry& point = points[i];
    const Curvature& found = point.curvature;
    const Curvature exact = point.exact ? point.exact->curvature() : Curvature();
    observer.note(fmt::format(
        row, i, found.dimension, with_error(found.scalar_curvature, point.errors.scalar_curvature),
        point.exact ? fmt::format("{:.7g}", exact.scalar_curvature) : "-",
        with_error(found.mean_curvature_norm, point.errors.mean_curvature_norm),
        point.exact ? fmt::format("{:.7g}", exact.mean_curvature_norm) : "-",
        fmt::format("{:.3g} to {:.3g}", std::sqrt(point.lifetimes.front()),
                    std::sqrt(point.lifetimes.back()))));
    if (const auto principal = point.principal())
      observer.note(fmt::format("       principal curvatures {:.7g} +- {:.1e}",
                                fmt::join(principal->curvatures, ", "),
                                point.shape->second_form_error));
  }
  if (points.size() > most_listed)
    observer.note(fmt::format("  and {} more in geometry.json", points.size() - most_listed));
  std::size_t flagged = 0;
  for (std::size_t i = 0; i < points.size(); ++i)
    if (!points[i].reliable() && ++flagged <= most_listed)
      observer.warn(fmt::format("point {}: unreliable; {}", i, points[i].flag));
  if (flagged > most_listed)
    observer.warn(fmt::format("{} of the {} points are unreliable; geometry.json says why", flagged,
                              points.size()));
}

Outcome solve_curvature(const Case& study, const Context& context) {
  const Problem& problem = study.problem;
  Observer& observer = context.observer;
  CurvatureStudy found = study_curvature(problem, study.description.scale, context);
  Outcome outcome = begin_outcome(study, "solve", context);
  outcome.estimates = describe_solution(outcome.report, problem, study.solver, found.loops);
  if (problem.manifold && !problem.manifold->is_smooth())
    outcome.report["error_covers"] = "time integration only, since the mesh is fixed";
  tell_of_geometry(found.points, observer);
  tell_of_scales(found.points, observer);

  for (std::size_t i = 0; i < found.points.size(); ++i) {
    const PointGeometry& point = found.points[i];
    outcome.geometry.emplace_back(point).add_position(outcome.points[i]);
    for (std::size_t time = 0; time < point.lifetimes.size(); ++time)
      outcome.report["values"][time * found.points.size() + i].update(
          {{"time", point.lifetimes[time]}, {"reliable", point.reliable()}});
  }
  add_sampling_error(outcome.geometry, problem, context,
                     [&](const Problem& part, const Context& inner) {
                       const std::vector<PointGeometry> points =
                           study_curvature(part, study.description.scale, inner).points;
                       return std::vector<Findings>(points.begin(), points.end());
                     });
  outcome.report["converged"] = outcome.converged = found.converged();
  outcome.report.erase("attainable_tolerance");
  if (found.shares_lifetimes) outcome.signatures = std::move(found.loops.signatures);
  if (problem.manifold && study.is_at_all_vertices() && study.solver.wants_fields()) {
    outcome.fields = {curvature_fields(problem, found)};
    number_vertices(outcome.fields[0], *problem.manifold);
    outcome.field_times = {0};
  }
  return outcome;
}

Outcome solve_distance(const Case& study, const Context& context) {
  Observer& observer = context.observer;
  DistanceStudy found = recover_distances(study.problem, context);
  Outcome outcome = begin_outcome(study, "solve", context);
  // On a cloud the bridges are far less certain than the distances, which are what is asked for.
  const bool is_cloud = outcome.report["mesh"].contains("cloud");
  Aside aside(observer);
  take_solution(outcome, study, std::move(found.bridges), is_cloud ? aside : observer);
  for (std::size_t point = 0; point < found.estimates.size(); ++point) {
    const DistanceEstimate& estimate = found.estimates[point];
    const auto [extrapolated, its_error] = estimate.extrapolated;
    observer.note(fmt::format("Point {}: distance {}{}; Varadhan's {:.7g}", point,
                              with_error(estimate.distance.value, estimate.distance.error),
                              std::isfinite(extrapolated)
                                  ? "; from longer lifetimes " + with_error(extrapolated, its_error)
                                  : "",
                              estimate.varadhan.value));
    if (found.estimates.size() <= 4)
      for (std::size_t n = 0; n < estimate.roots.size(); ++n)
        observer.note(fmt::format("  level {:>2}: root {:<10.7g} ratio {:.7g}", n + 1,
                                  estimate.roots[n], estimate.ratios[n]));
    if (!estimate.settled && is_cloud)
      observer.warn(
          fmt::format("point {}: the cloud leaves this distance uncertain by more than {:.0f}%; "
                      "give more points along the way",
                      point, 100 * settled_error));
    else if (!estimate.settled)
      observer.warn(
          fmt::format("point {}: the estimates do not settle, and the distance is only known to "
                      "lie between the chord, {:.5g}, and {:.5g}; raise Depth, or keep further "
                      "from the cut locus",
                      point, estimate.lower_bound, estimate.upper_bound));
    outcome.geometry.emplace_back(estimate).add_position(outcome.points[point]);
  }
  if (!found.has_sampling_error)
    add_sampling_error(outcome.geometry, study.problem, context,
                       [](const Problem& part, const Context& inner) {
                         const std::vector<DistanceEstimate> estimates =
                             recover_distances(on_flat_triangles(part), inner).estimates;
                         return std::vector<Findings>(estimates.begin(), estimates.end());
                       });
  outcome.report["converged"] = outcome.converged = found.converged();
  return outcome;
}

}  // namespace sigfem
