#include "recovery/findings.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

using Figures = std::vector<Findings::Figure>;

Figures figures_of(const Curvature& c, const CurvatureErrors& errors,
                   const std::optional<ShapeEstimate>& estimate) {
  const std::size_t n = c.metric.rows();
  Figures all{{"dimension", {}, {double(c.dimension)}, errors.dimension, true},
              {"metric", {n, n}, c.metric.entries(), errors.metric},
              {"ricci", {n, n}, c.ricci.entries(), errors.ricci},
              {"b_dot_h", {n, n}, c.b_dot_h.entries(), errors.b_dot_h},
              {"scalar_curvature", {}, {c.scalar_curvature}, errors.scalar_curvature},
              {"mean_curvature_norm", {}, {c.mean_curvature_norm}, errors.mean_curvature_norm}};
  if (!estimate) return all;
  all.push_back({"second_fundamental_form",
                 {n, n, n},
                 estimate->shape.second_form,
                 estimate->second_form_error});
  constexpr std::size_t most_for_riemann = 16;  // coordinates, of which it has the fourth power
  if (n <= most_for_riemann)
    all.push_back({"riemann", {n, n, n, n}, estimate->shape.riemann(), estimate->riemann_error()});
  return all;
}

Findings::Figure number(const char* name, const Estimate& found) {
  return {name, {}, {found.value}, found.error};
}

}  // namespace

Findings::Findings(const PointGeometry& geometry)
    : figures(figures_of(geometry.curvature, geometry.errors, geometry.shape)),
      reliable(geometry.reliable()),
      flag(geometry.flag) {
  if (const auto principal = geometry.principal()) {
    const ShapeEstimate& shape = geometry.shape.value();
    const std::size_t n = principal->normal.size();
    const Vector& angles = principal->direction_errors;
    figures.push_back({"normal", {n}, principal->normal, shape.metric_error});
    figures.push_back(
        {"principal_curvatures", {n - 1}, principal->curvatures, shape.second_form_error});
    figures.push_back({"principal_directions",
                       {n - 1, n},
                       principal->directions.entries(),
                       *std::max_element(angles.begin(), angles.end())});
  }
  if (const Matrix& basis = geometry.basis; basis.rows() > 0)
    figures.push_back(
        {"basis", {std::size_t(basis.rows()), std::size_t(basis.columns())}, basis.entries()});
  figures.push_back({"lifetimes", {geometry.lifetimes.size()}, geometry.lifetimes});
  figures.push_back({"scale", {}, {std::sqrt(geometry.lifetimes.back())}});
  if (const auto& at_a_scale = geometry.at_a_scale) {
    const CurvatureErrors errors = at_a_scale->numerical.curvature_errors();
    for (const auto& [name, value] :
         {std::pair("second_fundamental_form_numerical_error",
                    at_a_scale->numerical.second_form_error),
          {"scalar_curvature_numerical_error", errors.scalar_curvature},
          {"mean_curvature_norm_numerical_error", errors.mean_curvature_norm},
          {"scale_dependence", at_a_scale->scale_dependence},
          {"better_scale", at_a_scale->better_scale}})
      figures.push_back({name, {}, {value}});
    settled = at_a_scale->is_settled;
  }
  if (!geometry.exact) return;
  exact = figures_of(geometry.exact->curvature(), {},
                     geometry.shape ? std::optional(ShapeEstimate{*geometry.exact}) : std::nullopt);
  for (Figure& figure : exact) figure.error = {};
}

Findings::Findings(const DistanceEstimate& estimate)
    : figures{number("distance", estimate.distance),
              {"root_estimates", {estimate.roots.size()}, estimate.roots, estimate.root_errors},
              {"ratio_estimates", {estimate.ratios.size()}, estimate.ratios, estimate.ratio_errors},
              number("varadhan_distance", estimate.varadhan),
              number("extrapolated_distance", estimate.extrapolated),
              {"distance_lower_bound", {}, {estimate.lower_bound}},
              {"distance_upper_bound", {}, {estimate.upper_bound}}},
      reliable(estimate.reliable),
      settled(estimate.settled) {}

Findings::Findings(const Recovery& recovery)
    : figures{number("distance", recovery.distance),
              {"distance_lower_bound", {}, {recovery.lower_bound}}},
      reliable(recovery.reliable()) {
  if (recovery.geometry) *this = Findings(*recovery.geometry);
  if (!recovery.flag.empty()) flag = recovery.flag;
  if (!recovery.position.empty()) add_position(recovery.position);
}

Figures with_errors(const Figures& figures) {
  Figures all;
  for (const Findings::Figure& figure : figures) {
    all.push_back(figure);
    if (const auto* norm = std::get_if<double>(&figure.error))
      all.push_back({figure.name + "_error", {}, {*norm}});
    if (const auto* each = std::get_if<Vector>(&figure.error))
      all.push_back({figure.name + "_error", figure.shape, *each});
  }
  return all;
}

}  // namespace sigfem
