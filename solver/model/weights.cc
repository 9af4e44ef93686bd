#include "model/weights.h"

#include <algorithm>
#include <cmath>

#include "geometry/metric.h"
#include "model/extremes.h"
#include "model/features.h"
#include "model/reversible.h"
#include "support/errors.h"

namespace sigfem {

namespace {

double least_of(const Coefficients& scalar, const Manifold& manifold, double sign) {
  return find_least(scalar, manifold, [&](const double* value) { return sign * *value; }).value;
}

Coefficients bounded(const Coefficients& given, const Manifold& manifold) {
  Coefficients scalar = given.within(manifold);
  check_bounded(scalar, manifold);
  return scalar;
}

}  // namespace

void set_killing_rate(Problem& problem, const Coefficients& rate) {
  if (rate.are({0})) return;
  const Coefficients own = bounded(rate, *problem.manifold);
  problem.process.killing = {own, least_of(own, *problem.manifold, 1),
                             -least_of(own, *problem.manifold, -1)};
}

void set_payoff(Problem& problem, const Coefficients& payoff) {
  if (payoff.are({1})) return;
  const Manifold& manifold = *problem.manifold;
  problem.payoff = bounded(payoff, manifold);
  const double lowest = least_of(problem.payoff, manifold, 1),
               highest = -least_of(problem.payoff, manifold, -1);
  problem.largest_payoff = std::max(highest, -lowest);
  problem.payoff_has_one_sign = lowest >= 0 || highest <= 0;
  // That of a wall alone may be 0 at every sample.
  const Matrix samples = sample(problem.payoff, manifold, samples_over(manifold));
  problem.payoff_size = norm(samples.entries()) / std::sqrt(samples.rows());
  if (problem.payoff_size == 0 || problem.may_stop()) problem.payoff_size = problem.largest_payoff;
  if (problem.payoff_size == 0)
    refuse(
        "it is 0 wherever it was tried, and so would every value be; check it against the domain");
}

void set_start_density(Problem& problem, const Coefficients& density) {
  const Manifold& manifold = *problem.manifold;
  problem.start_density = bounded(density, manifold);
  problem.start_law = std::make_shared<StartLaw>(
      manifold,
      [&](const auto& places) { return sample(problem.start_density, manifold, places).entries(); },
      fine_samples(manifold.dimension()));
}

void set_stationary_start(Problem& problem) {
  if (problem.may_stop())
    refuse("paths that stop have no stationary law; give a density, or let the boundary reflect");
  if (problem.process.drift().depends_on_time() || problem.process.diffusion().depends_on_time())
    refuse("a process that depends on t has no stationary law; give a density");
  if (const int pieces = problem.manifold->topology().components(); pieces > 1)
    refuse("each of the {} components has a stationary law of its own; give a density", pieces);
  problem.starts_stationary = true;
  problem.start_density = {};
  problem.start_law.reset();
  // A symmetric weak form has the law as its weight already.
  if (problem.process.is_symmetric()) return;
  if (const auto density = reversible_density(problem.process, problem.manifold))
    set_start_density(problem, *density);
}

void set_target(Problem& problem, const Coefficients& condition) {
  if (problem.manifold->dimension() == 3)
    refuse(
        "this is for curves and surfaces; in a volume, let paths stop on a wall, or give a large "
        "Killing rate in the set");
  problem.target = bounded(condition, *problem.manifold);
}

void set_stops_where(Problem& problem, const Coefficients& condition) {
  if (!problem.stopped)
    refuse("this needs a boundary, and 'set Boundary = stopped' in subsection Manifold");
  problem.stops_where = bounded(condition, *problem.manifold);
  const std::vector<WallFacet> facets = wall_facets(problem);
  if (std::none_of(facets.begin(), facets.end(),
                   [](const WallFacet& one) { return one.stopping_share > 0; }))
    refuse(
        "it holds nowhere on the boundary; name a wall as in x >= 1, and on a mesh or a level set "
        "allow for how near the boundary comes to it, as in x > 0.999");
}

std::vector<WallFacet> wall_facets(const Problem& problem) {
  const Manifold& manifold = *problem.manifold;
  std::vector<std::pair<int, int>> rim;
  for (int root = 0; root < manifold.roots().cells(); ++root)
    for (int facet = 0; facet < facet_count(manifold.kind()); ++facet)
      if (manifold.topology().neighbour(root, facet) < 0) rim.emplace_back(root, facet);
  constexpr int fewest_samples = 16;
  const double fine = double(fine_samples(manifold.dimension())) / double(rim.size());
  std::vector<WallFacet> all;
  for (const auto& [root, facet] : rim) {
    std::array<std::vector<Vector>, 2> parts;  // that reflect, and that stop
    std::array<double, 2> shares{};
    const Chart chart = Chart::of_root(manifold, root);
    std::vector<WeightedPoint> samples =
        samples_of_facet(problem.stops_where, chart, facet, fewest_samples, fine);
    // A condition that names the next wall also holds on the rim of this one, where every mesh has
    // nodes anyway.
    const auto is_on_rim = [&, own = facet](const WeightedPoint& sample) {
      constexpr double rim_width = 1e-7;
      for (int other = 0; other < facet_count(manifold.kind()); ++other)
        if (other != own && height_above_facet(manifold.kind(), other, sample.xi) < rim_width)
          return true;
      return false;
    };
    samples.erase(std::remove_if(samples.begin(), samples.end(), is_on_rim), samples.end());
    const Matrix x = chart.positions_of(samples);
    const Vector holds = problem.stops_where.on_wall(x, manifold);
    for (int i = 0; i < x.rows(); ++i) {
      parts[holds[i] != 0].push_back(x.row(i));
      shares[holds[i] != 0] += samples[i].weight;
    }
    const double share = shares[1] / (shares[0] + shares[1]);
    WallFacet& own = all.emplace_back(WallFacet{root, share, std::move(parts[share < 0.5]), 0});
    if (!own.lesser_part.empty())
      own.width =
          chord(manifold, manifold.position({root, {}}), manifold.position({root, corner_of(1)})) *
          std::pow(std::min(share, 1 - share), 1.0 / (manifold.dimension() - 1));
  }
  return all;
}

}  // namespace sigfem
