#include "recovery/loops.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "methods/method.h"
#include "recovery/ladder.h"

namespace sigfem {
namespace {

/// A loop reaches a boundary at distance b with chance exp(−2b²/t), which t = b²/12 makes 4e-11.
constexpr double boundary_margin = 12;
/// Of the manifold's size.
constexpr double least_clearance = 0.01;

/// How the lifetimes are laid out, and how well the loops are solved.
struct Recipe {
  explicit Recipe(const Problem& problem) {
    const double asked = std::min(problem.tolerance, 1e-4);
    if (problem.manifold->dimension() == 3)
      *this = {{0.45, 0.6, 0.78, 1}, asked, 0.1};
    else if (problem.manifold->kind() == CellKind::triangle)
      *this = {{0.25, 0.4, 0.58, 0.78, 1}, asked, 100 * asked};
    else
      *this = {{0.25, 0.35, 0.48, 0.63, 0.8, 1}, std::max(1e-10, asked / 1000), asked};
  }
  Recipe(Vector all_shares, double loops, double fit)
      : shares(std::move(all_shares)), loop_tolerance(loops), fit_tolerance(fit) {}

  /// Of the longest lifetime.
  Vector shares;
  double loop_tolerance = 0, fit_tolerance = 0;
};

/// The longest lifetime to start from.
double first_lifetime(const Problem& problem, const Location& point) {
  const Manifold& manifold = *problem.manifold;
  const Extent& extent = manifold.extent();
  const double length = std::min(extent.root_size, extent.diameter / 2);
  const double clearance =
      std::max(distance_to_boundary(manifold, point), least_clearance * extent.diameter);
  return std::min((manifold.dimension() == 3 ? 1 : 0.4) * square(length),
                  square(clearance) / boundary_margin);
}

/// The value and the slope at t = 0 of the polynomial through ψ_4/t² at some of the times.
LoopExpansion extrapolate(const Words& words, const Vector& times, const Table& values,
                          const std::vector<int>& used) {
  LoopExpansion fit{Vector(words.count(4)), Vector(words.count(4))};
  for (const int i : used) {
    double weight = 1 / square(times[i]), slope = 0;
    for (const int j : used) {
      if (j == i) continue;
      weight *= times[j] / (times[j] - times[i]);
      slope -= 1 / times[j];
    }
    add(fit.theta.data(), weight, values.at(i, 0) + words.offset(4),
        static_cast<int>(words.count(4)));
    add(fit.xi.data(), weight * slope, values.at(i, 0) + words.offset(4),
        static_cast<int>(words.count(4)));
  }
  return fit;
}

/// How far the coefficients of `other` would move each figure, times `factor`.
void add_change(CurvatureErrors& errors, double factor, const LoopStudy& study,
                const LoopExpansion& other) {
  const Curvature &own = study.curvature, changed = curvature_from(other);
  const double ricci = distance(own.ricci.entries(), changed.ricci.entries()),
               b_dot_h = distance(own.b_dot_h.entries(), changed.b_dot_h.entries());
  // One figure can stay put by chance, so each also answers for a share of the whole tensor's
  // change. S moves by some 50 times that.
  const double whole = 10 * distance(study.coefficients.xi, other.xi);
  errors.dimension += factor * std::abs(own.dimension - changed.dimension);
  errors.metric += factor * std::max(distance(own.metric.entries(), changed.metric.entries()),
                                     distance(study.coefficients.theta, other.theta));
  errors.ricci += factor * std::max(ricci, whole);
  errors.b_dot_h += factor * std::max(b_dot_h, whole);
  errors.scalar_curvature +=
      factor * std::max(std::abs(own.scalar_curvature - changed.scalar_curvature), whole);
}

double curvature_size(const Problem& problem, const Curvature& curvature) {
  return std::max({norm(curvature.ricci.entries()), norm(curvature.b_dot_h.entries()),
                   1 / square(problem.manifold->extent().diameter)});
}

double largest_of(const CurvatureErrors& errors) {
  return std::max({errors.ricci, errors.b_dot_h, errors.scalar_curvature});
}

/// Fills in the study from its loops. Returns the relative error of the extrapolation alone.
double read_off(LoopStudy& study, const Problem& loops) {
  const Words words = loops.words();
  const Table& values = study.loops.signatures.values;
  std::vector<int> all(loops.times.size());
  std::iota(all.begin(), all.end(), 0);
  study.coefficients = extrapolate(words, loops.times, values, all);
  study.curvature = curvature_from(study.coefficients);
  const double size = curvature_size(loops, study.curvature);

  // The longest lifetime is the furthest from the limit.
  CurvatureErrors& errors = study.errors = {};
  add_change(errors, 2, study,
             extrapolate(words, loops.times, values, {all.begin(), all.end() - 1}));
  const double fit_error = largest_of(errors) / size;
  add_change(errors, 2, study, extrapolate(words, loops.times, study.loops.other_values, all));

  // |H|² = tr ⟨B, H⟩ / d.
  const double h = study.curvature.mean_curvature_norm,
               squared_error = errors.b_dot_h / std::sqrt(study.curvature.dimension);
  errors.mean_curvature_norm = std::max(std::sqrt(h * h + squared_error) - h,
                                        h - std::sqrt(std::max(0.0, h * h - squared_error)));
  study.relative_error = largest_of(errors) / size;
  if (words.depth() < 5) return fit_error;

  const Ladder ladder = ladder_of(words, loops.times, values);
  const int degree = static_cast<int>(loops.times.size()) - 1;
  ShapeEstimate& shape = study.shape.emplace(ShapeEstimate{ladder.shape_at_zero(degree)});
  shape.widen(2, ladder.without(degree).shape_at_zero(degree - 1));
  shape.widen(2, ladder_of(words, loops.times, study.loops.other_values).shape_at_zero(degree));
  return fit_error;
}

}  // namespace

Vector lifetime_shares(const Problem& problem) { return Recipe(problem).shares; }

std::pair<Problem, Context> first_loops(const Problem& problem, int point, Context context) {
  const Recipe recipe(problem);
  Problem loops = problem.at_points({point});
  loops.end_point = loops.points[0];
  loops.depth = loop_depth(*problem.manifold);
  loops.stopped = false;  // which loops that keep clear of the boundary cannot tell
  loops.tolerance = recipe.loop_tolerance;
  if (loops.times.empty())
    loops.times = scaled(first_lifetime(problem, loops.points[0]), recipe.shares);
  std::sort(loops.times.begin(), loops.times.end());
  context.options.field_depth = 0;
  context.options.time_share = 1e-4;  // the extrapolation magnifies what two meshes share
  return {loops, context};
}

LoopStudy study_loops(const Problem& problem, int point, const Context& context) {
  constexpr int most_rounds = 6;
  const Recipe recipe(problem);
  auto [loops, inner] = first_loops(problem, point, context);
  LoopStudy study;
  for (int round = 1;; ++round) {
    study.loops = solve(loops, inner);
    const double fit_error = read_off(study, loops);
    const bool mesh_dominates = fit_error < 0.5 * study.relative_error;
    if (!problem.times.empty() || fit_error <= recipe.fit_tolerance || mesh_dominates ||
        round == most_rounds)
      return study;
    const double shortening = std::clamp(
        0.7 * std::pow(recipe.fit_tolerance / fit_error, 1.0 / double(recipe.shares.size() - 2)),
        0.1, 0.5);
    loops.times = scaled(shortening * loops.times.back(), recipe.shares);
  }
}

double clearance_needed(const Problem& problem) {
  if (!problem.times.empty())
    return std::sqrt(boundary_margin / 2 *
                     *std::max_element(problem.times.begin(), problem.times.end()));
  return least_clearance * problem.manifold->extent().diameter;
}

}  // namespace sigfem
