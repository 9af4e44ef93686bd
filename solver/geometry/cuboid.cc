#include "geometry/cuboid.h"

#include <algorithm>
#include <cmath>

#include "geometry/shapes.h"

namespace sigfem {
namespace {

std::vector<Vector> even_stops(const Vector& low, const Vector& high, const Vector& units) {
  constexpr double fewest = 2;
  const double most = low.size() == 3 ? 8 : 32;
  Vector lengths = difference(high, low);
  for (std::size_t k = 0; k < units.size(); ++k) lengths[k] /= units[k];
  const double shortest = *std::min_element(lengths.begin(), lengths.end());
  std::vector<Vector> stops(low.size());
  for (std::size_t k = 0; k < lengths.size(); ++k) {
    const double count = std::round(std::min(fewest * lengths[k] / shortest, most));
    for (int i = 0; i <= count; ++i)
      stops[k].push_back((1 - i / count) * low[k] + i / count * high[k]);
  }
  return stops;
}

Complex roots_between(const std::vector<Vector>& stops) {
  std::array<int, 3> counts{1, 1, 1};
  for (std::size_t k = 0; k < stops.size(); ++k) counts[k] = static_cast<int>(stops[k].size()) - 1;
  return grid_of(static_cast<int>(stops.size()), counts, false);
}

}  // namespace

Cuboid::Cuboid(const Vector& low, const Vector& high, const Vector& units)
    : Cuboid(even_stops(low, high, units)) {}

Cuboid::Cuboid(std::vector<Vector> stops)
    : Manifold(roots_between(stops), static_cast<int>(stops.size())), stops_(std::move(stops)) {
  for (const Vector& axis : stops_) {
    low_.push_back(axis.front());
    high_.push_back(axis.back());
  }
}

Location Cuboid::locate(const Vector& x) const {
  Location location;
  for (std::size_t k = stops_.size(); k-- > 0;) {
    const auto end = std::upper_bound(stops_[k].begin() + 1, stops_[k].end() - 1, x[k]);
    location.root = location.root * int(stops_[k].size() - 1) + int(end - stops_[k].begin() - 1);
    location.xi[k] = std::clamp((x[k] - end[-1]) / (end[0] - end[-1]), 0.0, 1.0);
  }
  return location;
}

void Cuboid::clamp(double* x) const {
  for (std::size_t k = 0; k < low_.size(); ++k) x[k] = std::clamp(x[k], low_[k], high_[k]);
}

double Cuboid::clearance(const double* x, double* nearest) const {
  double least = infinity;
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
  int rest = location.root;
  for (std::size_t k = 0; k < stops_.size(); ++k) {
    const int count = static_cast<int>(stops_[k].size()) - 1;
    const double* ends = &stops_[k][rest % count];
    x[k] = (1 - location.xi[k]) * ends[0] + location.xi[k] * ends[1];  // exact at both
    rest /= count;
  }
}

const Cuboid* as_cuboid(const Manifold& manifold) {
  const auto* triangulated = dynamic_cast<const Triangulated*>(&manifold);
  return dynamic_cast<const Cuboid*>(triangulated != nullptr ? triangulated->surface().get()
                                                             : &manifold);
}

}  // namespace sigfem
