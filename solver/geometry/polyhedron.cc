#include "geometry/polyhedron.h"

#include <algorithm>
#include <cmath>

#include "geometry/metric.h"

namespace sigfem {
namespace {

/// The corners at the ends of an edge. A triangle's edge k faces corner k.
std::array<int, 2> ends_of(int dimension, int edge) {
  if (dimension == 1) return {0, 1};
  return {(edge + 1) % 3, (edge + 2) % 3};
}

/// From the first fundamental form there.
double corner_angle(const double* form, int corner) {
  std::array<std::array<double, 2>, 2> edges{};
  for (int k = 0; k < 2; ++k)
    for (int axis = 0; axis < 2; ++axis)
      edges[k][axis] = corner_of(ends_of(2, corner)[k])[axis] - corner_of(corner)[axis];
  const auto& [u, v] = edges;
  return std::atan2(std::sqrt(std::max(0.0, form[0] * form[3] - square(form[1]))),
                    u[0] * dot(form, v.data(), 2) + u[1] * dot(form + 2, v.data(), 2));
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
  const auto* polyhedron = dynamic_cast<const Polyhedron*>(&manifold.shape());
  return polyhedron != nullptr ? polyhedron->source : none;
}

std::optional<int> vertex_at(const Manifold& manifold, const Location& at) {
  for (int k = 0; k <= manifold.dimension() && at.root >= 0; ++k)
    if (at.xi == corner_of(k)) return manifold.roots().cell(at.root)[k];
  return std::nullopt;
}

Vector singular_exponents(const Manifold& manifold) {
  const Complex& roots = manifold.roots();
  Vector angles(roots.vertices), exponents(roots.vertices, 2 * pi);
  std::vector<Location> corners;
  corners.reserve(roots.corners.size());
  for (int slot = 0; slot < 3 * roots.cells(); ++slot)
    corners.push_back({slot / 3, corner_of(slot % 3)});
  const Matrix forms = first_forms(manifold, corners);
  for (int root = 0; root < roots.cells(); ++root)
    for (int corner = 0; corner < 3; ++corner) {
      angles[roots.cell(root)[corner]] += corner_angle(forms[3 * root + corner], corner);
      for (const int facet : ends_of(2, corner))
        if (manifold.topology().neighbour(root, facet) < 0)
          exponents[roots.cell(root)[corner]] = pi;
    }
  for (int vertex = 0; vertex < roots.vertices; ++vertex) exponents[vertex] /= angles[vertex];
  return exponents;
}

}  // namespace sigfem
