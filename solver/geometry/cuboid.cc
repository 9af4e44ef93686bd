#include "geometry/cuboid.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/shapes.h"

namespace sigfem {
namespace {

std::array<int, 3> root_counts(const Vector& low, const Vector& high, const Vector& units) {
  constexpr double fewest = 2;
  const double most = low.size() == 3 ? 8 : 32;
  Vector lengths = difference(high, low);
  for (std::size_t k = 0; k < units.size(); ++k) lengths[k] /= units[k];
  const double shortest = *std::min_element(lengths.begin(), lengths.end());
  std::array<int, 3> counts{1, 1, 1};
  for (std::size_t k = 0; k < lengths.size(); ++k)
    counts[k] = static_cast<int>(std::lround(std::min(fewest * lengths[k] / shortest, most)));
  return counts;
}

}  // namespace

Cuboid::Cuboid(const Vector& low, const Vector& high, const Vector& units)
    : Cuboid(low, high, root_counts(low, high, units)) {}

Cuboid::Cuboid(Vector low, Vector high, const std::array<int, 3>& counts)
    : Manifold(grid_of(static_cast<int>(low.size()), counts, false), static_cast<int>(low.size())),
      low_(std::move(low)),
      high_(std::move(high)),
      counts_(counts) {}

void Cuboid::clamp(double* x) const {
  for (std::size_t k = 0; k < low_.size(); ++k) x[k] = std::clamp(x[k], low_[k], high_[k]);
}

double Cuboid::clearance(const double* x, double* nearest) const {
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t k = 0; k < low_.size(); ++k)
    for (const double wall : {low_[k], high_[k]}) {
      if (std::abs(x[k] - wall) >= least) continue;
      least = std::abs(x[k] - wall);
      std::copy_n(x, low_.size(), nearest);
      nearest[k] = wall;
    }
  return least;
}

void Cuboid::embed(const Location& location, double* x) const {
  for (int k = 0, rest = location.root; k < dimension(); rest /= counts_[k++]) {
    const double share = (rest % counts_[k] + location.xi[k]) / counts_[k];
    x[k] = (1 - share) * low_[k] + share * high_[k];  // exact at both walls
  }
}

const Cuboid* as_cuboid(const Manifold& manifold) {
  const auto* triangulated = dynamic_cast<const Triangulated*>(&manifold);
  return dynamic_cast<const Cuboid*>(triangulated != nullptr ? triangulated->surface().get()
                                                             : &manifold);
}

}  // namespace sigfem
