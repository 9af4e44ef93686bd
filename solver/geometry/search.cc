#include "geometry/search.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/box_tree.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

bool lower(const Minimum& a, const Minimum& b) { return a.value < b.value; }

/// Compass search within one root.
Minimum descend(CellKind kind, Minimum best, double step,
                const std::function<double(const Location&)>& f) {
  for (int round = 0; round < 400 && step > 1e-15; ++round) {
    const Minimum start = best;
    for (int direction = 0; direction < 2 * dimension_of(kind); ++direction) {
      Location trial = start.location;
      trial.xi[direction / 2] += direction % 2 == 0 ? step : -step;
      if (contains(kind, trial.xi)) best = std::min(best, {trial, f(trial)}, lower);
    }
    if (!lower(best, start)) step /= 2;
  }
  return best;
}

/// The step from xi that brings the linearised map nearest to the target, while it keeps to the
/// facets in the bit set `held`. It leaves the cell, or is no number, if they do not meet.
Eigen::VectorXd constrained_step(CellKind kind, const Reference& xi, const Dense& metric,
                                 const Eigen::VectorXd& slope, unsigned held) {
  const int dimension = dimension_of(kind), size = dimension + __builtin_popcount(held);
  Dense system = Dense::Zero(size, size), right(size, 1);
  system.topLeftCorner(dimension, dimension) = metric;
  right.topRows(dimension) = slope;
  for (int facet = 0, row = dimension; facet < facet_count(kind); ++facet) {
    if ((held >> facet & 1) == 0) continue;
    for (int k = 0; k < dimension; ++k)
      system(row, k) = system(k, row) = rise_above_facet(kind, facet, k);
    right(row++, 0) = -height_above_facet(kind, facet, xi);
  }
  return least_squares(system, right).col(0).head(dimension);
}

/// A Gauss-Newton step that stays in the cell: the best over the cell and all its faces.
Reference gauss_newton(CellKind kind, const Reference& xi, const Matrix& tangents,
                       const Vector& residual) {
  const double scale = 1 / view(tangents).squaredNorm();
  const Dense metric = scale * view(tangents).lazyProduct(view(tangents).transpose());
  const Eigen::VectorXd slope = scale * view(tangents).lazyProduct(view(residual));
  Reference best = xi;
  double least = infinity;
  for (unsigned held = 0; held < 1U << facet_count(kind); ++held) {
    if (__builtin_popcount(held) > dimension_of(kind)) continue;
    const Eigen::VectorXd step = constrained_step(kind, xi, metric, slope, held);
    Reference trial = xi;
    for (int k = 0; k < step.size(); ++k) trial[k] += step[k];
    const double gain = step.dot(metric.lazyProduct(step) - 2 * slope);
    if (!contains(kind, trial, 1e-14) || gain >= least) continue;
    best = trial;
    least = gain;
    if (held == 0) break;
  }
  for (double& coordinate : best) coordinate = std::clamp(coordinate, 0.0, 1.0);
  return best;
}

}  // namespace

Minimum find_minimum(const Manifold& manifold, const std::function<double(const Location&)>& f) {
  const double sample_budget = manifold.dimension() == 1 ? 4000 : 20000;
  constexpr std::size_t descents = 24;
  const int roots = manifold.roots().cells();
  const int n = 1 + static_cast<int>(std::pow(sample_budget / roots, 1.0 / manifold.dimension()));
  std::vector<Reference> samples = lattice_of(manifold.kind(), n);
  samples.push_back(centre_of(manifold.kind()));

  std::vector<Minimum> lowest;
  for (int root = 0; root < roots; ++root) {
    Minimum best{{root, {}}, infinity};
    for (const Reference& xi : samples) best = std::min(best, {{root, xi}, f({root, xi})}, lower);
    lowest.push_back(best);
  }
  std::stable_sort(lowest.begin(), lowest.end(), lower);
  lowest.resize(std::min(lowest.size(), descents));
  for (Minimum& start : lowest) start = descend(manifold.kind(), start, 0.5 / n, f);
  return *std::min_element(lowest.begin(), lowest.end(), lower);
}

Projector::Projector(const Manifold& manifold)
    : manifold_(manifold),
      samples_(lattice_of(manifold.kind(), manifold.is_smooth() ? 12 / manifold.dimension() : 2)),
      centres_(manifold.roots().cells(), manifold.ambient_dimension()),
      radii_(manifold.roots().cells()) {
  constexpr double bulge = 1.2;  // a curved root reaches a little beyond its samples
  Vector x(manifold.ambient_dimension());
  for (int root = 0; root < centres_.rows(); ++root) {
    manifold.embed({root, centre_of(manifold.kind())}, centres_[root]);
    for (const Reference& xi : samples_) {
      manifold.embed({root, xi}, x.data());
      radii_[root] =
          std::max(radii_[root], bulge * distance(x.data(), centres_[root], centres_.columns()));
    }
  }
}

Minimum Projector::nearest(const Vector& x) const {
  std::vector<int> roots(centres_.rows());
  std::iota(roots.begin(), roots.end(), 0);
  return nearest_among(roots, x);
}

std::vector<Location> Projector::nearest(const std::vector<Vector>& all) const {
  if (all.empty()) return {};
  std::vector<Box> boxes;
  boxes.reserve(radii_.size());
  for (int root = 0; root < centres_.rows(); ++root)
    boxes.push_back(Box::around(centres_[root], centres_.columns(), radii_[root]));
  const BoxTree tree(boxes);
  const double usual_radius = view(radii_).mean();
  std::vector<Location> found;
  for (const Vector& x : all)
    for (double reach = usual_radius / 4;; reach *= 4) {
      std::vector<int> roots;
      tree.any_of(Box::around(x.data(), centres_.columns(), reach), [&](int root) {
        roots.push_back(root);
        return false;
      });
      const Minimum best = nearest_among(roots, x);
      if (best.value > reach && roots.size() < radii_.size()) continue;
      found.push_back(best.location);
      break;
    }
  return found;
}

Minimum Projector::nearest_among(const std::vector<int>& roots, const Vector& x) const {
  std::vector<std::pair<double, int>> bounds;
  double reached = infinity;
  for (const int root : roots) {
    const double to_centre = distance(x.data(), centres_[root], centres_.columns());
    reached = std::min(reached, to_centre);
    if (to_centre - radii_[root] <= reached) bounds.emplace_back(to_centre - radii_[root], root);
  }
  std::sort(bounds.begin(), bounds.end());
  Minimum best{{}, infinity};
  for (const auto& [at_least, root] : bounds)
    if (at_least < best.value) best = std::min(best, nearest_in_root(root, x), lower);
  return best;
}

Minimum Projector::nearest_in_root(int root, const Vector& x) const {
  const auto at = [&](const Reference& xi) {
    return Minimum{{root, xi}, distance(manifold_.position({root, xi}), x)};
  };
  Minimum best{{root, {}}, infinity};
  for (const Reference& xi : samples_) best = std::min(best, at(xi), lower);
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Reference from = best.location.xi;
    Reference to = gauss_newton(manifold_.kind(), from, manifold_.tangents(best.location),
                                difference(x, manifold_.position(best.location)));
    // Near the minimum the distance is flat to rounding, and only the step still tells.
    while (at(to).value > best.value * (1 + 1e-14) && distance(to.data(), from.data(), 3) > 1e-15)
      for (int k = 0; k < 3; ++k) to[k] = (to[k] + from[k]) / 2;
    best = at(to);
    if (distance(to.data(), from.data(), 3) < 1e-13) break;
  }
  return best;
}

}  // namespace sigfem
