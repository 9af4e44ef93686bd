#include "recovery/curvature_study.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "geometry/sides.h"

namespace sigfem {
namespace {

/// Whether Gauss's equation and the route through level 4 agree, within their errors.
bool routes_agree(const LoopStudy& study) {
  if (!study.shape) return true;
  constexpr double rounding = 1e-9;  // of level 4, against the inverse of the lifetime
  return distance(study.shape->shape.curvature().ricci.entries(),
                  study.curvature.ricci.entries()) <=
         study.shape->curvature_errors().ricci + study.errors.ricci +
             rounding / study.loops.signatures.times[0];
}

std::string flag_of(const LoopStudy& study, const Problem& problem, int point) {
  const double clearance = distance_to_boundary(*problem.manifold, problem.points[point]);
  if (clearance < clearance_needed(problem))
    return fmt::format(
        "it is too near the boundary: {:.3g} from it, where the loops need {:.3g}; choose a point "
        "further in, or a smaller Curvature/Scale",
        clearance, clearance_needed(problem));
  // The loops are solved far more finely than was asked, and need not reach that.
  const Vector errors = study.loops.signatures.errors_by_level();
  if (study.relative_error > useful_error ||
      *std::max_element(errors.begin(), errors.end()) > problem.tolerance)
    return fmt::format(
        "the loops miss the tolerance, or the curvature does not settle at this scale (it is "
        "uncertain by {:.0f}%); try other Times, or a finer mesh",
        100 * study.relative_error);
  return routes_agree(study) ? "" : "levels 4 and 5 give different curvatures; try shorter Times";
}

CurvatureStudy study_smooth_curvature(Problem problem, std::optional<double> scale,
                                      const Context& context) {
  if (scale && problem.times.empty())
    problem.times = scaled(square(*scale), lifetime_shares(problem));
  CurvatureStudy result;
  for (int point = 0; point < static_cast<int>(problem.points.size()); ++point) {
    const LoopStudy study = study_loops(problem, point, context);
    const Signatures& loops = study.loops.signatures;
    if (point == 0) result.loops = Solution(loops.words, loops.times, problem.points.size());
    for (std::size_t time = 0; time < loops.times.size(); ++time)
      result.loops.take(time, point, study.loops, time, 0);
    result.shares_lifetimes =
        result.shares_lifetimes && loops.times == result.loops.signatures.times;
    result.points.push_back({study.curvature,
                             study.errors,
                             study.shape,
                             {},
                             loops.times,
                             flag_of(study, problem, point),
                             Shape(LocalGeometry(*problem.manifold, problem.points[point]))});
  }
  return result;
}

}  // namespace

void PointGeometry::take(const ShapeEstimate& estimate) {
  shape = estimate;
  curvature = estimate.shape.curvature();
  errors = estimate.curvature_errors();
}

std::optional<PrincipalCurvatures> PointGeometry::principal() const {
  if (!shape || shape->shape.dimension + 1 != shape->shape.ambient()) return std::nullopt;
  return PrincipalCurvatures(*shape, side.empty() ? shape->shape.mean_curvature() : side);
}

bool CurvatureStudy::converged() const {
  return std::all_of(points.begin(), points.end(),
                     [](const PointGeometry& point) { return point.reliable(); });
}

CurvatureStudy study_curvature(const Problem& problem, std::optional<double> scale,
                               const Context& context) {
  if (problem.is_on_points()) return study_cloud_curvature(problem, scale, context);
  const Manifold& manifold = *problem.manifold;
  CurvatureStudy study = manifold.is_smooth() ? study_smooth_curvature(problem, scale, context)
                                              : study_mesh_curvature(problem, scale, context);
  if (manifold.dimension() + 1 == manifold.ambient_dimension()) {
    const Sides sides(manifold);
    for (std::size_t point = 0; point < study.points.size(); ++point)
      study.points[point].side = sides.at(problem.points[point]);
  }
  return study;
}

}  // namespace sigfem
