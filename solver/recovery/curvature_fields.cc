#include <cmath>

#include "recovery/curvature_study.h"

namespace sigfem {
namespace {

/// The value of each array at one vertex.
std::map<std::string, Vector> arrays_of(const PointGeometry& point) {
  const Curvature& curvature = point.curvature;
  std::map<std::string, Vector> arrays{{"reliable", {point.reliable() ? 1.0 : 0.0}},
                                       {"scale", {std::sqrt(point.lifetimes.back())}}};
  if (const auto& at_a_scale = point.at_a_scale) {
    arrays["settled"] = {at_a_scale->is_settled ? 1.0 : 0.0};
    arrays["scale_dependence"] = {at_a_scale->scale_dependence};
    arrays["better_scale"] = {at_a_scale->better_scale};
    arrays["numerical_error"] = {at_a_scale->numerical.second_form_error};
  }
  const auto put = [&](const std::string& name, Vector values, double error) {
    arrays[name] = std::move(values);
    arrays[name + "_error"] = {error};
  };
  put("scalar_curvature", {curvature.scalar_curvature}, point.errors.scalar_curvature);
  if (curvature.dimension == 2)
    put("gauss_curvature", {curvature.scalar_curvature / 2}, point.errors.scalar_curvature / 2);
  const std::optional<PrincipalCurvatures> principal = point.principal();
  put("mean_curvature",
      {principal ? dot(point.shape->shape.mean_curvature(), principal->normal)
                 : curvature.mean_curvature_norm},
      point.errors.mean_curvature_norm);
  if (!principal) return arrays;
  const bool can_draw = principal->normal.size() == 3;
  if (can_draw) put("normal", principal->normal, point.shape->metric_error);
  for (int i = 0; i < curvature.dimension; ++i) {
    const std::string number = std::to_string(i + 1);
    put("principal_curvature_" + number, {principal->curvatures[i]},
        point.shape->second_form_error);
    if (can_draw)
      put("principal_direction_" + number, principal->directions.row(i),
          principal->direction_errors[i]);
  }
  return arrays;
}

}  // namespace

Fields curvature_fields(const Problem& problem, const CurvatureStudy& study) {
  Fields fields;
  fields.space = std::make_shared<Space>(Mesh(*problem.manifold, 1));
  const std::vector<Probe> probes = fields.space->probes(problem.points);
  for (std::size_t point = 0; point < probes.size(); ++point)
    for (const auto& [node, weight] : probes[point]) {
      if (weight < 1 - 1e-6) continue;
      for (const auto& [name, values] : arrays_of(study.points[point])) {
        Vector& array = fields.extras[name];
        array.resize(fields.space->nodes() * values.size());
        std::copy(values.begin(), values.end(), &array[node * values.size()]);
      }
    }
  return fields;
}

}  // namespace sigfem
