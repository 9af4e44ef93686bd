#include "repair/make_polyhedron.h"

#include <fmt/format.h>

#include <algorithm>

#include "repair/coincidence.h"
#include "repair/repair.h"
#include "repair/triangulate.h"

namespace sigfem {
namespace {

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

/// Bends the edges that have a node in their middle, and notes where those nodes lie.
void take_curvature(const Soup& soup, const Simplices& simplices, Polyhedron& polyhedron) {
  for (int root = 0; root < polyhedron.roots().cells(); ++root)
    for (int edge = 0; edge < polyhedron.edges_of_a_root(); ++edge)
      if (const int middle = simplices.cells[root].middles[edge]; middle >= 0)
        polyhedron.source.vertices[middle] = polyhedron.bend(root, edge, soup.vertex(middle));
}

}  // namespace

std::shared_ptr<Polyhedron> make_polyhedron(Soup soup, bool weld) {
  const std::size_t given = soup.vertices();
  Simplices simplices = triangulate(soup, faces_of(soup, weld));
  const std::vector<int> representative = repair(soup, simplices, weld);

  Complex roots{simplices.dimension == 1 ? CellKind::line : CellKind::triangle, 0, {}};
  std::vector<int> number(soup.vertices(), -1);
  for (const Simplex& cell : simplices.cells)
    for (int k = 0; k <= simplices.dimension; ++k) {
      if (number[cell.corners[k]] < 0) number[cell.corners[k]] = roots.vertices++;
      roots.corners.push_back(number[cell.corners[k]]);
    }
  Matrix vertices(roots.vertices, soup.ambient_dimension);
  for (std::size_t vertex = 0; vertex < number.size(); ++vertex)
    if (number[vertex] >= 0)
      std::copy_n(soup.vertex(vertex), vertices.columns(), vertices[number[vertex]]);
  auto result = std::make_shared<Polyhedron>(std::move(roots), std::move(vertices));

  Polyhedron::Source& source = result->source = {{}, {}, soup.repairs, soup.warnings};
  const std::vector<Location> corners = result->vertex_locations();
  for (const int vertex : representative)
    source.vertices.push_back(number[vertex] < 0 ? Location{-1, {}} : corners[number[vertex]]);
  for (std::size_t copy = given; copy < number.size(); ++copy)
    if (number[copy] >= 0) source.split_vertices[number[copy]] = number[representative[copy]];
  for (const Simplex& cell : simplices.cells) source.cells.push_back(cell.cell);
  source.cell_count = soup.cells;
  source.arrays = std::move(soup.arrays);
  take_curvature(soup, simplices, *result);
  source.vertices.resize(given);
  adopt_copies(soup, source.vertices);
  for (int vertex = 0; vertex < static_cast<int>(given); ++vertex)
    if (source.vertices[vertex].root < 0) source.unused_vertices[vertex] = soup.position(vertex);
  if (const std::size_t unused = source.unused_vertices.size(); unused > 0)
    source.repairs.push_back(fmt::format("left out {} unused vertices", unused));
  return result;
}

}  // namespace sigfem
