#include "geometry/polyhedron.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "geometry/coincidence.h"
#include "geometry/repair.h"
#include "geometry/triangulate.h"

namespace sigfem {
namespace {

/// The corners at the ends of an edge. A triangle's edge k faces corner k.
std::array<int, 2> ends_of(int dimension, int edge) {
  if (dimension == 1) return {0, 1};
  return {(edge + 1) % 3, (edge + 2) % 3};
}

int edge_count(int dimension) { return dimension == 1 ? 1 : 3; }

/// Gives a vertex that no cell has the place of one at its position, as on a dropped copy of a
/// sheet.
void adopt_copies(const Soup& soup, std::vector<Location>& places) {
  const auto is_unused = [](const Location& place) { return place.root < 0; };
  if (std::none_of(places.begin(), places.end(), is_unused)) return;
  const std::vector<int> first = first_at_same_position(soup);
  for (std::size_t vertex = 0; vertex < places.size(); ++vertex)
    if (is_unused(places[first[vertex]])) places[first[vertex]] = places[vertex];
  for (std::size_t vertex = 0; vertex < places.size(); ++vertex)
    if (is_unused(places[vertex])) places[vertex] = places[first[vertex]];
}

}  // namespace

std::shared_ptr<const Polyhedron> Polyhedron::make(Soup soup, bool weld) {
  const std::size_t given = soup.vertices();
  Simplices simplices = triangulate(soup, faces_of(soup, weld));
  const std::vector<int> representative = repair(soup, simplices, weld);

  Complex roots{simplices.dimension == 1 ? CellKind::line : CellKind::triangle, 0, {}};
  std::vector<int> number(soup.vertices(), -1), used;
  for (const Simplex& cell : simplices.cells)
    for (int k = 0; k <= simplices.dimension; ++k) {
      const int vertex = cell.corners[k];
      if (number[vertex] < 0) {
        number[vertex] = roots.vertices++;
        used.push_back(vertex);
      }
      roots.corners.push_back(number[vertex]);
    }

  auto result = std::make_shared<Polyhedron>(std::move(roots), soup.ambient_dimension);
  result->vertices_ = Matrix(static_cast<int>(used.size()), soup.ambient_dimension);
  for (const int vertex : used)
    std::copy_n(soup.vertex(vertex), soup.ambient_dimension, result->vertices_[number[vertex]]);

  const std::vector<Location> corners = result->vertex_locations();
  std::vector<Location>& places = result->file_vertices_;
  for (const int vertex : representative)
    places.push_back(number[vertex] < 0 ? Location{-1, {}} : corners[number[vertex]]);
  result->take_curvature(soup, simplices);
  places.resize(given);
  adopt_copies(soup, places);

  result->repairs_ = soup.repairs;
  result->warnings_ = soup.warnings;
  for (int vertex = 0; vertex < static_cast<int>(given); ++vertex)
    if (places[vertex].root < 0) result->unused_vertices_[vertex] = soup.position(vertex);
  if (const std::size_t unused = result->unused_vertices_.size(); unused > 0)
    result->repairs_.push_back(fmt::format("left out {} unused vertices", unused));
  return result;
}

void Polyhedron::take_curvature(const Soup& soup, const Simplices& simplices) {
  const std::size_t ambient = ambient_dimension(), edges = edge_count(dimension());
  for (int root = 0; root < roots().cells(); ++root)
    for (int edge = 0; edge < edge_count(dimension()); ++edge) {
      const Simplex& cell = simplices.cells[root];
      const int middle = cell.middles[edge];
      if (middle < 0) continue;
      bulges_.resize(simplices.cells.size() * edges * ambient);
      const auto [a, b] = ends_of(dimension(), edge);
      for (std::size_t c = 0; c < ambient; ++c)
        bulges_[(root * edges + edge) * ambient + c] =
            soup.vertex(middle)[c] -
            (soup.vertex(cell.corners[a])[c] + soup.vertex(cell.corners[b])[c]) / 2;
      file_vertices_[middle].root = root;
      for (int k = 0; k < 2; ++k)
        file_vertices_[middle].xi[k] = (corner_of(a)[k] + corner_of(b)[k]) / 2;
    }
}

void Polyhedron::embed(const Location& location, double* x) const {
  const std::size_t ambient = ambient_dimension(), edges = edge_count(dimension());
  const Reference& xi = location.xi;
  const std::array<double, 3> weight{1 - xi[0] - xi[1], xi[0], xi[1]};
  const int* corners = roots().cell(location.root);
  std::fill_n(x, ambient, 0.0);
  for (int k = 0, last = dimension(); k <= last; ++k)
    for (std::size_t c = 0; c < ambient; ++c) x[c] += weight[k] * vertices_[corners[k]][c];
  for (int edge = 0; !bulges_.empty() && edge < edge_count(dimension()); ++edge) {
    const auto [a, b] = ends_of(dimension(), edge);
    for (std::size_t c = 0; c < ambient; ++c)
      x[c] += 4 * weight[a] * weight[b] * bulges_[(location.root * edges + edge) * ambient + c];
  }
}

double roughness_of(const Manifold& manifold) {
  if (manifold.is_smooth() || manifold.dimension() == 1) return 0;
  const Complex& roots = manifold.roots();
  Vector defects(roots.vertices, 2 * pi);
  std::vector<bool> inner(roots.vertices, true);
  for (int root = 0; root < roots.cells(); ++root)
    for (int corner = 0; corner < 3; ++corner) {
      const Matrix tangents = manifold.tangents({root, corner_of(corner)});
      std::vector<Vector> edges;
      for (const int other : ends_of(2, corner)) {
        edges.push_back(scaled(corner_of(other)[0] - corner_of(corner)[0], tangents.row(0)));
        add(edges.back(), corner_of(other)[1] - corner_of(corner)[1], tangents.row(1));
        if (manifold.topology().neighbour(root, other) < 0) inner[roots.cell(root)[corner]] = false;
      }
      const double cosine = dot(edges[0], edges[1]) / (norm(edges[0]) * norm(edges[1]));
      defects[roots.cell(root)[corner]] -= std::acos(std::clamp(cosine, -1.0, 1.0));
    }
  double sum = 0;
  for (int vertex = 0; vertex < roots.vertices; ++vertex)
    sum += inner[vertex] ? square(defects[vertex]) : 0;
  return std::sqrt(sum / roots.vertices) / 0.05;
}

}  // namespace sigfem
