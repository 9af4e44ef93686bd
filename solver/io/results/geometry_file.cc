#include "io/results/geometry_file.h"

#include <cmath>

namespace sigfem {
namespace {

Json rows_of(const Matrix& matrix) {
  Json rows;
  for (int i = 0; i < matrix.rows(); ++i) rows.push_back(matrix.row(i));
  return rows;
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

Json describe_curvature(const LoopStudy& study, const std::optional<Curvature>& exact,
                        bool reliable) {
  const CurvatureErrors& e = study.errors;
  const Vector errors{e.dimension, e.metric,           e.ricci,
                      e.b_dot_h,   e.scalar_curvature, e.mean_curvature_norm};
  const Json figures = figures_of(study.curvature);
  Json point;
  auto error = errors.begin();
  for (const auto& figure : figures.items()) {
    point[figure.key()] = figure.value();
    point[figure.key() + "_error"] = *error++;
  }
  const Vector& lifetimes = study.loops.signatures.times;
  point["reliable"] = reliable;
  point["lifetimes"] = lifetimes;
  point["scale"] = std::sqrt(lifetimes.back());
  if (exact) point["exact"] = figures_of(*exact);
  return point;
}

Json describe_distance(const DistanceEstimate& estimate, bool reliable) {
  return {{"distance", estimate.distance.value},
          {"distance_error", estimate.distance.error},
          {"root_estimates", estimate.roots},
          {"root_estimates_error", estimate.root_errors},
          {"ratio_estimates", estimate.ratios},
          {"ratio_estimates_error", estimate.ratio_errors},
          {"varadhan_distance", estimate.varadhan.value},
          {"varadhan_distance_error", estimate.varadhan.error},
          {"settled", estimate.settled},
          {"reliable", reliable}};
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

void write_points(const ResultFolder& folder, const std::string& name, const Problem& problem,
                  Json points) {
  const std::vector<Vector> positions = problem.positions();
  for (std::size_t i = 0; i < positions.size(); ++i) points[i]["position"] = positions[i];
  write_json(folder, name, {{"format", result_format}, {"points", points}});
}

}  // namespace sigfem
