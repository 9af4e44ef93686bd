#include "model/riemannian.h"

#include <cmath>

#include "geometry/cuboid.h"
#include "geometry/metric.h"
#include "model/extremes.h"
#include "support/eigen.h"
#include "support/errors.h"

namespace sigfem {

namespace {

void check_symmetric(const Coefficients& g, const Manifold& shape) {
  constexpr double single_precision = 1e-6;
  const int n = shape.ambient_dimension();
  const Minimum worst = find_least(g, shape, [n](const double* entries) {
    const DenseMap matrix(entries, n, n);
    return single_precision * matrix.norm() - (matrix - matrix.transpose()).norm();
  });
  if (worst.value < 0)
    refuse("it is not symmetric at {}; give the same entry for (i, j) and (j, i)",
           describe(shape.position(worst.location)));
}

void check_positive(const Coefficients& g, const Manifold& manifold) {
  std::vector<Location> places = samples_over(manifold);
  for (const Location& vertex : manifold.vertex_locations()) places.push_back(vertex);
  if (g.size() == 1)
    places.push_back(
        find_least(g, manifold, [](const double* factor) { return *factor; }).location);
  else if (!g.is_function())
    places.push_back(find_minimum(manifold, [&](const Location& at) {
                       return principal_factors(manifold, {at})[0][0];
                     }).location);
  const Matrix factors = principal_factors(manifold, places);
  Eigen::Index worst = 0;
  const double least = view(factors).col(0).minCoeff(&worst);
  constexpr double rounding = 1e-13;  // a search comes this near to a zero
  if (least <= rounding * view(factors).cwiseAbs().maxCoeff())
    refuse(
        "it is not positive at {}, where a unit tangent gets the squared length {:.3g}; give a "
        "positive definite metric, or a domain that keeps clear of that place",
        describe(manifold.position(places[worst])), least);
}

/// A box gets roots that are about square in the metric.
std::shared_ptr<const Manifold> fitted_to(const Coefficients& g,
                                          const std::shared_ptr<const Manifold>& shape) {
  const auto* box = dynamic_cast<const Cuboid*>(shape.get());
  if (box == nullptr || g.size() == 1) return shape;
  const Matrix entries = sample(g, *box, samples_over(*box));
  Vector units;
  for (int k = 0; k < box->dimension(); ++k)
    units.push_back(1 / view(entries).col(k * (box->dimension() + 1)).cwiseSqrt().mean());
  return std::make_shared<Cuboid>(box->low(), box->high(), units);
}

}  // namespace

void set_metric(Problem& problem, const Coefficients& given) {
  const std::shared_ptr<const Manifold> shape = problem.manifold;
  problem.metric = std::make_shared<Coefficients>(
      (given.size() == 1 ? given : in_ambient_space(given, 2, *shape)).within(*shape));
  const Coefficients& g = *problem.metric;
  check_bounded(g, *shape);
  if (g.size() > 1) check_symmetric(g, *shape);
  // Fields keep their manifold for longer than a user's function should live.
  const auto evaluate = [held = std::weak_ptr(problem.metric)](const double* positions, int count,
                                                               const Location* locations,
                                                               double* entries) {
    std::shared_ptr(held)->evaluate(Places(positions, count).in(locations), entries);
  };
  const Metric metric{shape->ambient_dimension(), g.size() == 1, evaluate};
  check_positive(g, *with_metric(shape, &metric));
  problem.manifold = with_metric(fitted_to(g, shape), &metric);
}

void measure_letters_in_metric(Problem& problem) {
  if (!problem.metric) return;
  std::vector<Location> ends = problem.points;
  if (problem.end_point) ends.push_back(*problem.end_point);
  const Matrix factors = principal_factors(*problem.manifold, ends);
  problem.form.set_unit(std::sqrt(view(factors).cwiseInverse().rowwise().mean().minCoeff()));
}

}  // namespace sigfem
