#include "geometry/curve_geodesics.h"

#include <algorithm>
#include <cmath>

#include "support/shortest_paths.h"

namespace sigfem {

CurveGeodesics::CurveGeodesics(const Manifold& curve, const Location& source)
    : curve_(curve), source_(source), neighbours_(curve.roots().vertices) {
  const Complex& roots = curve.roots();
  for (const Location& vertex : curve.vertex_locations())
    positions_.push_back(curve.position(vertex));
  for (std::size_t slot = 0; slot < roots.corners.size(); ++slot)
    neighbours_[roots.corners[slot]].push_back(roots.corners[slot ^ 1]);
  const std::vector<int> ends(roots.cell(source.root), roots.cell(source.root) + 2);
  const Vector y = curve.position(source);
  lengths_ = shortest_paths(roots.vertices, [&](int vertex, const auto& reach) {
    for (const int other : vertex < 0 ? ends : neighbours_[vertex])
      reach(other, distance(vertex < 0 ? y : positions_[vertex], positions_[other]));
  });
}

std::vector<Geodesic> CurveGeodesics::from(const Location& target, double slack) const {
  // A way has come to a vertex from another, and is as long as it will be at best.
  struct Way {
    Geodesic so_far;
    int vertex, before;
  };
  const Vector x = curve_.position(target), y = curve_.position(source_);
  const int *first = curve_.roots().cell(target.root), *last = curve_.roots().cell(source_.root);
  std::vector<Geodesic> found;
  std::vector<Way> ways;
  if (target.root == source_.root) found.push_back({distance(x, y), {x, y}, 0});
  for (const int end : {0, 1})
    ways.push_back({{distance(x, positions_[first[end]]) + lengths_[first[end]], {x}, 0},
                    first[end],
                    first[1 - end]});
  const double shortest =
      found.empty() ? std::min(ways[0].so_far.length, ways[1].so_far.length) : found[0].length;
  const double longest = (1 + slack + 1e-12) * shortest;

  constexpr std::size_t most_found = 32;
  while (!ways.empty() && found.size() < most_found && std::isfinite(longest)) {
    const auto best = std::min_element(ways.begin(), ways.end(), [](const Way& a, const Way& b) {
      return a.so_far.length < b.so_far.length;
    });
    Way way = std::move(*best);
    ways.erase(best);
    if (way.so_far.length > longest) break;
    const Vector& here = positions_[way.vertex];
    const double gone = way.so_far.length - lengths_[way.vertex];
    way.so_far.corners.push_back(here);
    way.so_far.bends += int(neighbours_[way.vertex].size() > 2);
    for (const int next : neighbours_[way.vertex]) {
      const bool is_last = std::minmax(way.vertex, next) == std::minmax(last[0], last[1]);
      const double length =
          gone + (is_last ? distance(here, y) : distance(here, positions_[next]) + lengths_[next]);
      if (next == way.before || length > longest) continue;
      Geodesic further{length, {}, way.so_far.bends};
      if (neighbours_[way.vertex].size() == 2)
        further.corners.swap(way.so_far.corners);
      else
        further.corners = way.so_far.corners;
      if (is_last) further.corners.push_back(y);
      is_last ? found.push_back(std::move(further))
              : ways.push_back({std::move(further), next, way.vertex});
    }
  }
  std::stable_sort(found.begin(), found.end(),
                   [](const Geodesic& a, const Geodesic& b) { return a.length < b.length; });
  return found;
}

}  // namespace sigfem
