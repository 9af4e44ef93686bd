#include "model/fitted_box.h"

#include <algorithm>
#include <cmath>

#include "geometry/cuboid.h"
#include "geometry/shapes.h"

namespace sigfem {
namespace {

/// The unit of each axis: how fast the diffusion spreads along it, in the mean over the box.
Vector units_of(const Cuboid& box, const Process& process) {
  const int n = box.dimension();
  const Matrix a = sample(process.diffusion(), box, samples_over(box));
  Vector units(n);
  for (int i = 0; i < a.rows(); ++i)
    for (int k = 0; k < n; ++k) units[k] += a[i][k * n + k];
  if (!(*std::min_element(units.begin(), units.end()) > 0))
    return difference(box.high(), box.low());
  for (double& unit : units) unit = std::sqrt(unit);
  return units;
}

/// The ends of the stretches of one line through the box on which nothing diffuses along it.
Vector edges_of_diffusion(const Cuboid& box, const Process& process, int axis) {
  constexpr int samples = 512, bisections = 64;
  const int n = box.dimension();
  const double low = box.low()[axis], width = box.high()[axis] - low;
  Matrix positions(samples, n), a(samples, n * n);
  for (int i = 0; i < samples; ++i) {
    box.embed({0, sample_in(box.kind(), 0)}, positions[i]);
    positions[i][axis] = low + width * (i + 0.5) / samples;
  }
  process.diffusion(positions[0], a[0], samples);
  Vector edges;
  for (int i = 1; i < samples; ++i) {
    const bool ceases = a[i][axis * (n + 1)] <= 0;
    if (ceases == (a[i - 1][axis * (n + 1)] <= 0)) continue;
    double dead = positions[ceases ? i : i - 1][axis], alive = positions[ceases ? i - 1 : i][axis];
    Vector x = positions.row(i);
    for (int k = 0; k < bisections; ++k) {
      x[axis] = dead * alive < 0 ? 0 : (dead + alive) / 2;
      (process.diffusion().at(x)[axis * (n + 1)] <= 0 ? dead : alive) = x[axis];
    }
    edges.push_back(dead);
  }
  return edges;
}

}  // namespace

std::shared_ptr<const Manifold> fitted_to(const Process& process,
                                          const std::shared_ptr<const Manifold>& manifold) {
  const Cuboid* box = as_cuboid(*manifold);
  if (box == nullptr || !process.has_diffusion()) return manifold;
  std::vector<Vector> stops = Cuboid(box->low(), box->high(), units_of(*box, process)).stops();
  for (int axis = 0; axis < box->dimension() && process.diffusion().may_be_rough(); ++axis) {
    constexpr std::size_t most_edges = 8;
    const Vector edges = edges_of_diffusion(*box, process, axis);
    if (edges.size() > most_edges) continue;
    Vector& own = stops[axis];
    const double too_near = (own[1] - own[0]) / 4;
    const auto is_in_the_way = [&](double stop) {
      return std::any_of(edges.begin(), edges.end(),
                         [&](double edge) { return std::abs(edge - stop) < too_near; });
    };
    own.erase(std::remove_if(own.begin() + 1, own.end() - 1, is_in_the_way), own.end() - 1);
    own.insert(own.end(), edges.begin(), edges.end());
    std::sort(own.begin(), own.end());
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
  if (stops == box->stops()) return manifold;
  const auto fitted = std::make_shared<Cuboid>(stops);
  if (manifold->kind() == CellKind::triangle) return std::make_shared<Triangulated>(fitted);
  return fitted;
}

}  // namespace sigfem
