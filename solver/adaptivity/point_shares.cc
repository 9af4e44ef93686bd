#include "adaptivity/point_shares.h"

#include <algorithm>
#include <cmath>

#include "model/pace.h"
#include "support/threads.h"

namespace sigfem {

std::vector<Vector> shares_by_point(const std::vector<Vector>& by_group, const Mesh& mesh,
                                    const Problem& problem) {
  const std::vector<Vector> points = problem.positions();
  const double decay = 2 / Pace(problem).spread(problem.times.back());
  std::vector shares(points.size(), Vector(mesh.size()));
  constexpr int grain = 256;
  parallel_ranges(mesh.size(), grain, [&](int first, int end) {
    Vector weights(points.size());
    for (int index = first; index < end; ++index) {
      const Cell& cell = mesh.cells()[index];
      const Vector centre = mesh.manifold().position(cell.location(centre_of(mesh.kind())));
      const double radius = longest_edge(mesh.manifold(), cell) / 2;
      for (std::size_t group = 0; group < by_group.size(); ++group) {
        double nearest = INFINITY, squares = 0;
        for (std::size_t k = group; k < points.size(); k += by_group.size())
          nearest =
              std::min(nearest, weights[k] = decay * std::max(radius, distance(centre, points[k])));
        for (std::size_t k = group; k < points.size(); k += by_group.size()) {
          const double r = weights[k];
          squares += square(weights[k] = std::exp(nearest - r) * (1 + 2 / (r * r * r)));
        }
        for (std::size_t k = group; k < points.size(); k += by_group.size())
          shares[k][index] = by_group[group][index] * weights[k] / std::sqrt(squares);
      }
    }
  });
  return shares;
}

}  // namespace sigfem
