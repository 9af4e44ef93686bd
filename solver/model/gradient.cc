#include "model/gradient.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// The work round a loop that counts as none, over that of the top speed across a root. The
/// tangents of a curved root are good to a tenth of this.
constexpr double rounding = 1e-9;

}  // namespace

DriftPotential::DriftPotential(Coefficients drift, int gauss_points)
    : drift_(std::move(drift)), rule_(gauss_rule(gauss_points)) {}

std::optional<DriftPotential> DriftPotential::find(const Coefficients& drift,
                                                   const Manifold& manifold, double top_speed,
                                                   const Limits& limits) {
  // A file's many small roots need few points, and could not afford more. Nor does a polynomial.
  for (const int points : manifold.is_smooth() ? std::vector{3, 14, 30} : std::vector{2, 6}) {
    DriftPotential potential(drift, points);
    if (potential.integrate(manifold, rounding * top_speed * manifold.extent().root_size, limits))
      return potential;
  }
  return std::nullopt;
}

Vector DriftPotential::rises(const Manifold& manifold, const std::vector<Segment>& segments) const {
  constexpr std::size_t batch = 1024;
  const int ambient = manifold.ambient_dimension(), points = static_cast<int>(rule_.points.size());
  const double step =
      manifold.is_smooth() && !manifold.is_flat() ? 1e-5 : 0.5;  // as in Manifold::tangents
  Vector all(segments.size()), behind(ambient);
  Matrix positions(int(std::min(batch, segments.size())) * points, ambient), velocities = positions,
                                                                             drifts = positions;
  for (std::size_t first = 0; first < segments.size(); first += batch) {
    const int rows = static_cast<int>(std::min(batch, segments.size() - first)) * points;
    for (int row = 0; row < rows; ++row) {
      const Segment& segment = segments[first + row / points];
      const auto embed = [&](double share, double* x) {
        Location at = segment.from;
        for (int k = 0; k < 3; ++k) at.xi[k] += share * (segment.to[k] - at.xi[k]);
        manifold.embed(at, x);
      };
      const double share = rule_.points[row % points];
      if (manifold.is_flat() && manifold.is_smooth() && row % points > 0) {  // as in a box
        std::copy_n(velocities[row - 1], ambient, velocities[row]);
        std::copy_n(positions[row - 1], ambient, positions[row]);
        add(positions[row], (share - rule_.points[row % points - 1]) / (2 * step), velocities[row],
            ambient);
        continue;
      }
      embed(share, positions[row]);
      embed(share + step, velocities[row]);
      embed(share - step, behind.data());
      add(velocities[row], -1, behind.data(), ambient);
    }
    drift_.evaluate({positions[0], rows}, drifts[0]);
    for (int row = 0; row < rows; ++row)
      all[first + row / points] -=
          rule_.weights[row % points] * dot(drifts[row], velocities[row], ambient) / (2 * step);
  }
  return all;
}

bool DriftPotential::integrate(const Manifold& manifold, double slack, const Limits& limits) {
  const Complex& roots = manifold.roots();
  const int corners = corner_count(roots.kind);

  // Each sample is reached from every corner of its root.
  const std::vector<Location> samples = samples_over(manifold);
  std::vector<Segment> segments;
  for (const Location& sample : samples)
    for (int corner = 0; corner < corners; ++corner)
      segments.push_back({{sample.root, corner_of(corner)}, sample.xi});
  const Vector to_samples = rises(manifold, segments);
  const std::size_t stride = segments.size() / roots.cells();

  // V spreads from vertex to vertex, by way of the first sample of each root.
  std::vector<std::vector<int>> slots(roots.vertices);
  for (std::size_t slot = 0; slot < roots.corners.size(); ++slot)
    slots[roots.corners[slot]].push_back(static_cast<int>(slot));
  at_vertices_.assign(roots.vertices, std::nan(""));
  for (int seed = 0; seed < roots.vertices; ++seed) {
    if (!std::isnan(at_vertices_[seed])) continue;
    at_vertices_[seed] = 0;
    std::vector<int> reached{seed};
    for (std::size_t next = 0; next < reached.size(); ++next)
      for (const int slot : slots[reached[next]]) {
        const double* to_sample = &to_samples[slot / corners * stride];
        for (int corner = 0; corner < corners; ++corner) {
          const int vertex = roots.cell(slot / corners)[corner];
          if (!std::isnan(at_vertices_[vertex])) continue;
          const double rise = to_sample[slot % corners] - to_sample[corner];
          if (!(std::abs(rise) <= limits.in_a_root)) return false;
          at_vertices_[vertex] = at_vertices_[reached[next]] + rise;
          reached.push_back(vertex);
        }
      }
  }

  for (std::size_t i = 0; i < segments.size(); ++i) {
    const int* vertices = roots.cell(segments[i].from.root);
    const std::size_t corner = i % corners;
    const double work = at_vertices_[vertices[corner]] + to_samples[i] - at_vertices_[vertices[0]] -
                        to_samples[i - corner];
    if (!(std::abs(work) <= slack && std::abs(to_samples[i]) <= limits.in_a_root)) return false;
  }
  const double lowest = *std::min_element(at_vertices_.begin(), at_vertices_.end());
  for (double& value : at_vertices_) range_ = std::max(range_, value -= lowest);
  return range_ <= limits.in_all;
}

Vector DriftPotential::at(const Manifold& manifold, const std::vector<Location>& locations) const {
  std::vector<Segment> segments;
  segments.reserve(locations.size());
  for (const Location& location : locations) segments.push_back({{location.root, {}}, location.xi});
  Vector values = rises(manifold, segments);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] += at_vertices_[manifold.roots().cell(locations[i].root)[0]];
  return values;
}

}  // namespace sigfem
