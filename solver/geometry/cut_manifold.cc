#include "geometry/cut_manifold.h"

#include <cmath>

namespace sigfem {

double CutRoot::bend_share(int point) {
  static const auto shares = [] {
    std::array<double, bend_points> all{};
    for (int k = 0; k < bend_points; ++k)
      all[k] = square(std::sin(pi / 2 * (k + 1) / (bend_points + 1)));
    return all;
  }();
  return shares[point];
}

Location CutRoot::location(const Reference& xi) const {
  const std::array<double, 3> weights{1 - xi[0] - xi[1], xi[0], xi[1]};
  Location at{root, {}};
  for (int k = 0; k < 3; ++k) {
    add(at.xi.data(), weights[k], corners[k].data(), 2);
    // Szabó's blending, which vanishes on the other two edges.
    const double from = weights[(k + 1) % 3], to = weights[(k + 2) % 3],
                 share = (1 + to - from) / 2;
    for (int i = 0; i < static_cast<int>(bends[k].size()); ++i) {
      double factor = from * to;
      for (int j = 0; j < bend_points; ++j)
        if (j != i) factor *= (share - bend_share(j)) / (bend_share(i) - bend_share(j));
      add(at.xi.data(), factor, bends[k][i].data(), 2);
    }
  }
  return at;
}

CutManifold::CutManifold(std::shared_ptr<const Manifold> whole, Complex roots,
                         std::vector<CutRoot> pieces)
    : Manifold(std::move(roots), whole->ambient_dimension()),
      whole_(std::move(whole)),
      pieces_(std::move(pieces)),
      is_flat_(whole_->is_flat()) {
  for (const CutRoot& piece : pieces_)
    for (const std::vector<Reference>& bend : piece.bends) is_flat_ = is_flat_ && bend.empty();
}

Matrix CutManifold::border() const {
  const int parts = is_flat() || dimension() == 1 ? 1 : 16;
  Vector ends;
  for (int root = 0; root < roots().cells(); ++root)
    for (int facet = 0; facet < facet_count(kind()); ++facet) {
      const int beyond = topology().neighbour(root, facet);
      if (!is_inside(root) || beyond < 0 || is_inside(beyond)) continue;
      const Reference from = corner_of(dimension() == 1 ? facet : (facet + 1) % 3),
                      to = corner_of(dimension() == 1 ? facet : (facet + 2) % 3);
      const Vector centre = position({root, centre_of(kind())});
      for (int end = 1; end <= 2 * parts; ++end) {
        const int passed = end / 2;
        Reference xi{};
        for (int k = 0; k < 2; ++k) xi[k] = from[k] + (to[k] - from[k]) * passed / parts;
        for (const double coordinate : position({root, xi})) ends.push_back(coordinate);
        if (end % 2 == 0) ends.insert(ends.end(), centre.begin(), centre.end());
      }
    }
  Matrix segments(int(ends.size()) / (3 * ambient_dimension()), 3 * ambient_dimension());
  segments.entries() = std::move(ends);
  return segments;
}

}  // namespace sigfem
