#include "adaptivity/field_errors.h"

#include <algorithm>

#include "adaptivity/indicators.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// The relative error of a value that says nothing.
constexpr double unknown = 1;

Vector errors_by_cell(Pde pde, Goal goal, const Context& context, const Candidate& candidate) {
  if (!candidate.field_errors.empty()) return candidate.field_errors;
  try {
    pde.starts.resize(goal.points = 1);
    pde.points.resize(1);
    CoefficientCheck check(pde);
    return ErrorIndicators(pde, goal, 0, candidate.mesh, context, check).indicators.in_fields;
  } catch (const TooLarge& limit) {
    context.observer.warn(std::string("the error of the fields is not known: ") + limit.what());
    return Vector(candidate.mesh->size(), unknown);
  }
}

/// Deep levels vary faster than the surrogate's, and so err more. The points show by how much.
double shortfall(const Pde& pde, const Goal& goal, const Mesh& mesh, const Vector& by_cell,
                 const Solution& solution) {
  constexpr double most = 100;  // a point may have an error that does not arise at it
  const std::vector<std::optional<CellPoint>> places = mesh.find(pde.points);
  const int depth = solution.fields[0].words.depth();
  double estimated = 0, indicated = 0;
  for (std::size_t point = 0; point < places.size(); ++point) {
    indicated = std::max(indicated, by_cell[places[point].value().cell]);
    for (std::size_t time = 0; time < goal.times.size(); ++time)
      estimated = std::max(estimated, solution.signatures.errors.at(time, point)[depth]);
  }
  return estimated > indicated ? std::min(estimated / indicated, most) : 1;
}

}  // namespace

void add_error_fields(const Pde& pde, const Goal& goal, const Context& context,
                      const Candidate& candidate, double in_time, Solution& solution) {
  Vector by_cell = errors_by_cell(pde, goal, context, candidate);
  if (!has_residuals(*candidate.mesh) && candidate.mesh->cones() == nullptr &&
      !context.options.refinements)
    by_cell = scaled(shortfall(pde, goal, *candidate.mesh, by_cell, solution), by_cell);
  const Vector indicated = spread_to_nodes(*solution.fields[0].space, by_cell);
  const LevelSizes& sizes = goal.sizes;
  for (std::size_t index = 0; index < solution.fields.size(); ++index) {
    Fields& fields = solution.fields[index];
    const double time = goal.times[index];
    Vector& errors = fields.extras["estimated_error"];
    errors.resize(indicated.size());
    constexpr int grain = 1024;
    parallel_ranges(static_cast<int>(errors.size()), grain, [&](int first, int end) {
      for (int level = goal.first_level; level <= fields.words.depth(); ++level)
        for (int node = first; node < end; ++node) {
          const LevelSizes own = sizes.weighted(fields.values[0][node]);
          const double norm = fields.norms[level][node];
          const double error =
              in_time +
              own.relative(time, level, norm, indicated[node] * own.scale(time, level, norm));
          errors[node] = std::max(errors[node], std::min(unknown, error));
        }
    });
  }
}

}  // namespace sigfem
