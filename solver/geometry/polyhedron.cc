#include "geometry/polyhedron.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

/// The corners at the ends of an edge. A triangle's edge k faces corner k.
std::array<int, 2> ends_of(int dimension, int edge) {
  if (dimension == 1) return {0, 1};
  return {(edge + 1) % 3, (edge + 2) % 3};
}

double corner_angle(const Manifold& manifold, int root, int corner) {
  const Matrix tangents = manifold.tangents({root, corner_of(corner)});
  std::vector<Vector> edges;
  for (const int other : ends_of(2, corner)) {
    edges.push_back(scaled(corner_of(other)[0] - corner_of(corner)[0], tangents.row(0)));
    add(edges.back(), corner_of(other)[1] - corner_of(corner)[1], tangents.row(1));
  }
  return angle_between(edges[0], edges[1]);
}

}  // namespace

Location Polyhedron::bend(int root, int edge, const double* middle) {
  const std::size_t ambient = ambient_dimension(), edges = edges_of_a_root();
  bulges_.resize(roots().cells() * edges * ambient);
  const auto [a, b] = ends_of(dimension(), edge);
  const int* corners = roots().cell(root);
  for (std::size_t c = 0; c < ambient; ++c)
    bulges_[(root * edges + edge) * ambient + c] =
        middle[c] - (vertices_[corners[a]][c] + vertices_[corners[b]][c]) / 2;
  return {root, halfway(a, b)};
}

void Polyhedron::embed(const Location& location, double* x) const {
  const std::size_t ambient = ambient_dimension(), edges = edges_of_a_root();
  const Reference& xi = location.xi;
  const std::array<double, 3> weight{1 - xi[0] - xi[1], xi[0], xi[1]};
  const int* corners = roots().cell(location.root);
  std::fill_n(x, ambient, 0.0);
  for (int k = 0, last = dimension(); k <= last; ++k)
    for (std::size_t c = 0; c < ambient; ++c) x[c] += weight[k] * vertices_[corners[k]][c];
  for (int edge = 0; !bulges_.empty() && edge < edges_of_a_root(); ++edge) {
    const auto [a, b] = ends_of(dimension(), edge);
    for (std::size_t c = 0; c < ambient; ++c)
      x[c] += 4 * weight[a] * weight[b] * bulges_[(location.root * edges + edge) * ambient + c];
  }
}

const Polyhedron::Source& source_of(const Manifold& manifold) {
  static const Polyhedron::Source none;
  const auto* polyhedron = dynamic_cast<const Polyhedron*>(&manifold);
  return polyhedron != nullptr ? polyhedron->source : none;
}

Vector singular_exponents(const Manifold& manifold) {
  const Complex& roots = manifold.roots();
  Vector angles(roots.vertices), exponents(roots.vertices, 2 * pi);
  for (int root = 0; root < roots.cells(); ++root)
    for (int corner = 0; corner < 3; ++corner) {
      angles[roots.cell(root)[corner]] += corner_angle(manifold, root, corner);
      for (const int facet : ends_of(2, corner))
        if (manifold.topology().neighbour(root, facet) < 0)
          exponents[roots.cell(root)[corner]] = pi;
    }
  for (int vertex = 0; vertex < roots.vertices; ++vertex) exponents[vertex] /= angles[vertex];
  return exponents;
}

}  // namespace sigfem
