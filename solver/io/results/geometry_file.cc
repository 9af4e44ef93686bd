#include "io/results/geometry_file.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// A flat tensor as nested lists of this length.
Json nested(const double* entries, std::size_t size, std::size_t length) {
  if (size == length) return Vector(entries, entries + size);
  Json parts;
  for (std::size_t first = 0; first < size; first += size / length)
    parts.push_back(nested(entries + first, size / length, length));
  return parts;
}

Json nested(const Vector& tensor, int length) {
  return nested(tensor.data(), tensor.size(), length);
}

Json rows_of(const Matrix& matrix) {
  Json rows;
  for (int i = 0; i < matrix.rows(); ++i) rows.push_back(matrix.row(i));
  return rows;
}

Json figures_of(const Shape& shape) {
  return {{"second_fundamental_form", nested(shape.second_form, shape.ambient())},
          {"riemann", nested(shape.riemann(), shape.ambient())}};
}

Json figures_of(const Curvature& curvature) {
  return {{"dimension", curvature.dimension},
          {"metric", rows_of(curvature.metric)},
          {"ricci", rows_of(curvature.ricci)},
          {"b_dot_h", rows_of(curvature.b_dot_h)},
          {"scalar_curvature", curvature.scalar_curvature},
          {"mean_curvature_norm", curvature.mean_curvature_norm}};
}

}  // namespace

Json describe_curvature(const PointGeometry& geometry) {
  Json point;
  const auto add_figures = [&](const Json& figures, const Json& errors) {
    auto error = errors.begin();
    for (const auto& figure : figures.items()) {
      point[figure.key()] = figure.value();
      point[figure.key() + "_error"] = *error++;
    }
  };
  const CurvatureErrors& e = geometry.errors;
  add_figures(figures_of(geometry.curvature), {e.dimension, e.metric, e.ricci, e.b_dot_h,
                                               e.scalar_curvature, e.mean_curvature_norm});
  if (const auto& shape = geometry.shape) {
    add_figures(figures_of(shape->shape), {shape->second_form_error, shape->riemann_error()});
    if (const auto principal = geometry.principal())
      add_figures({{"normal", principal->normal},
                   {"principal_curvatures", principal->curvatures},
                   {"principal_directions", rows_of(principal->directions)}},
                  {shape->metric_error, shape->second_form_error,
                   *std::max_element(principal->direction_errors.begin(),
                                     principal->direction_errors.end())});
  }
  point["reliable"] = geometry.reliable();
  if (!geometry.reliable()) point["flag"] = geometry.flag;
  point["lifetimes"] = geometry.lifetimes;
  point["scale"] = std::sqrt(geometry.lifetimes.back());
  if (geometry.exact) {
    point["exact"] = figures_of(geometry.exact->curvature());
    if (geometry.shape) point["exact"].update(figures_of(*geometry.exact));
  }
  return point;
}

Json describe_distance(const DistanceEstimate& estimate) {
  return {{"distance", estimate.distance.value},
          {"distance_error", estimate.distance.error},
          {"root_estimates", estimate.roots},
          {"root_estimates_error", estimate.root_errors},
          {"ratio_estimates", estimate.ratios},
          {"ratio_estimates_error", estimate.ratio_errors},
          {"varadhan_distance", estimate.varadhan.value},
          {"varadhan_distance_error", estimate.varadhan.error},
          {"extrapolated_distance", estimate.extrapolated.value},
          {"extrapolated_distance_error", estimate.extrapolated.error},
          {"distance_lower_bound", estimate.lower_bound},
          {"distance_upper_bound", estimate.upper_bound},
          {"settled", estimate.settled},
          {"reliable", estimate.reliable}};
}

Json describe_recovery(const Recovery& recovery) {
  Json point = recovery.geometry ? describe_curvature(*recovery.geometry)
                                 : Json{{"distance", recovery.distance.value},
                                        {"distance_error", recovery.distance.error},
                                        {"distance_lower_bound", recovery.lower_bound},
                                        {"reliable", recovery.reliable()}};
  if (!recovery.flag.empty()) point["flag"] = recovery.flag;
  if (!recovery.position.empty()) point["position"] = recovery.position;
  return point;
}

Json describe_expansions(const ExpansionCheck& check) {
  Json point{{"times", check.times}};
  for (const Remainders& level : check.levels)
    point["levels"].push_back(
        {{"name", level.name},
         {"computed", level.computed},
         {"expansion", level.expanded},
         {"remainder", level.remainders},
         {"solver_error", level.errors},
         {"expected_order", level.expected_order},
         {"observed_order", level.observed_order ? Json(*level.observed_order) : Json()},
         {"holds", level.holds()}});
  if (const auto& trace = check.tangential_trace) {
    point["tangential_trace"] = {
        {"computed", trace->computed}, {"formula", trace->formula}, {"paper", trace->printed}};
    point["along_theta"] = {
        {"loop", check.loop_along_theta}, {"theta", check.theta}, {"xi", check.xi_along_theta}};
  }
  return point;
}

void add_positions(Json& points, const Problem& problem) {
  const std::vector<Vector> positions = problem.positions();
  for (std::size_t i = 0; i < positions.size(); ++i) points[i]["position"] = positions[i];
}

}  // namespace sigfem
