#include "geometry/complex.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <tuple>

#include "support/disjoint_sets.h"

namespace sigfem {

int dimension_of(CellKind kind) {
  return kind == CellKind::line ? 1 : kind == CellKind::hexahedron ? 3 : 2;
}

int corner_count(CellKind kind) { return kind == CellKind::triangle ? 3 : 1 << dimension_of(kind); }

int facet_count(CellKind kind) { return kind == CellKind::triangle ? 3 : 2 * dimension_of(kind); }

CellKind cube_of_dimension(int dimension) {
  return std::array{CellKind::line, CellKind::quadrilateral, CellKind::hexahedron}.at(dimension -
                                                                                      1);
}

Reference corner_of(int corner) {
  // The triangle's corners are the first three of the square's.
  return {double(corner & 1), double(corner >> 1 & 1), double(corner >> 2 & 1)};
}

Reference halfway(int a, int b) {
  return {(corner_of(a)[0] + corner_of(b)[0]) / 2, (corner_of(a)[1] + corner_of(b)[1]) / 2, 0};
}

Reference centre_of(CellKind kind) {
  Reference centre{};
  std::fill_n(centre.begin(), dimension_of(kind), kind == CellKind::triangle ? 1.0 / 3 : 0.5);
  return centre;
}

double height_above_facet(CellKind kind, int facet, const Reference& xi) {
  if (kind == CellKind::triangle) return facet == 0 ? 1 - xi[0] - xi[1] : xi[facet - 1];
  return facet % 2 == 0 ? xi[facet / 2] : 1 - xi[facet / 2];
}

double rise_above_facet(CellKind kind, int facet, int axis) {
  return height_above_facet(kind, facet, corner_of(1 << axis)) -
         height_above_facet(kind, facet, {});
}

double hat(CellKind kind, int corner, const Reference& xi) {
  if (kind == CellKind::triangle) return height_above_facet(kind, corner, xi);
  double value = 1;
  for (int k = 0; k < dimension_of(kind); ++k) value *= (corner >> k & 1) != 0 ? xi[k] : 1 - xi[k];
  return value;
}

bool contains(CellKind kind, const Reference& xi, double slack) {
  for (int facet = 0; facet < facet_count(kind); ++facet)
    if (!(height_above_facet(kind, facet, xi) >= -slack)) return false;
  return true;
}

std::vector<Reference> lattice_of(CellKind kind, int n) {
  const int dimension = dimension_of(kind);
  std::vector<Reference> points;
  for (int k = 0; k <= (dimension > 2 ? n : 0); ++k)
    for (int j = 0; j <= (dimension > 1 ? n : 0); ++j)
      for (int i = 0; i <= (kind == CellKind::triangle ? n - j : n); ++i)
        points.push_back({double(i) / n, double(j) / n, double(k) / n});
  return points;
}

Complex grid_of(int dimension, const std::array<int, 3>& counts, bool is_periodic) {
  std::array<int, 3> n = counts;  // vertices
  for (int axis = 0; axis < dimension && !is_periodic; ++axis) ++n[axis];
  Complex grid{cube_of_dimension(dimension), n[0] * n[1] * n[2], {}};
  for (int k = 0; k < counts[2]; ++k)
    for (int j = 0; j < counts[1]; ++j)
      for (int i = 0; i < counts[0]; ++i)
        for (int corner = 0; corner < corner_count(grid.kind); ++corner)
          grid.corners.push_back(
              (i + (corner & 1)) % n[0] +
              n[0] * ((j + (corner >> 1 & 1)) % n[1] + n[1] * ((k + (corner >> 2 & 1)) % n[2])));
  return grid;
}

std::vector<Facet> sorted_facets(const Complex& complex) {
  const CellKind kind = complex.kind;
  std::vector<Facet> facets;
  facets.reserve(std::size_t(complex.cells()) * facet_count(kind));
  for (int number = 0; number < facet_count(kind); ++number) {
    std::vector<int> corners;
    for (int corner = 0; corner < corner_count(kind); ++corner)
      if (height_above_facet(kind, number, corner_of(corner)) == 0) corners.push_back(corner);
    for (int cell = 0; cell < complex.cells(); ++cell) {
      Facet facet{{-1, -1, -1, -1}, cell, number};
      for (std::size_t k = 0; k < corners.size(); ++k)
        facet.vertices[k] = complex.cell(cell)[corners[k]];
      std::sort(facet.vertices.rbegin(), facet.vertices.rend());
      facets.push_back(facet);
    }
  }

  // By the first vertex with a counting sort, which leaves only short runs to compare.
  std::vector<std::size_t> ends(complex.vertices + 1);
  for (const Facet& facet : facets) ++ends[facet.vertices[0] + 1];
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<Facet> sorted(facets.size());
  for (const Facet& facet : facets) sorted[ends[facet.vertices[0]]++] = facet;
  for (int vertex = 0; vertex < complex.vertices; ++vertex)
    std::sort(sorted.data() + (vertex > 0 ? ends[vertex - 1] : 0), sorted.data() + ends[vertex],
              [](const Facet& a, const Facet& b) {
                return std::tie(a.vertices, a.cell) < std::tie(b.vertices, b.cell);
              });
  return sorted;
}

std::size_t copies_at(const std::vector<Facet>& sorted, std::size_t first) {
  std::size_t count = 1;
  while (first + count < sorted.size() && sorted[first + count].vertices == sorted[first].vertices)
    ++count;
  return count;
}

std::vector<int> fans_of(const Complex& triangles, bool across_junctions) {
  const auto slot_of = [&](int cell, int vertex) {
    const int* corners = triangles.cell(cell);
    return 3 * cell + static_cast<int>(std::find(corners, corners + 3, vertex) - corners);
  };
  DisjointSets fans(triangles.corners.size());
  const std::vector<Facet> edges = sorted_facets(triangles);
  for (std::size_t first = 0, count = 0; first < edges.size(); first += count) {
    count = copies_at(edges, first);
    for (std::size_t k = 1; k < count && (count == 2 || across_junctions); ++k)
      for (const int end : {edges[first].vertices[0], edges[first].vertices[1]})
        fans.join(slot_of(edges[first].cell, end), slot_of(edges[first + k].cell, end));
  }
  std::vector<int> numbers(triangles.corners.size());
  for (std::size_t slot = 0; slot < numbers.size(); ++slot) numbers[slot] = fans.find(int(slot));
  return numbers;
}

Topology::Topology(const Complex& complex)
    : facets_(facet_count(complex.kind)),
      neighbours_(facets_ * complex.cells(), -1),
      component_of_(complex.cells()) {
  const std::vector<Facet> facets = sorted_facets(complex);
  DisjointSets pieces(complex.cells()), rims(complex.vertices);
  std::vector<Facet> boundary;
  int distinct_facets = 0;
  for (std::size_t first = 0, count = 0; first < facets.size(); first += count, ++distinct_facets) {
    count = copies_at(facets, first);
    junctions_ += count > 2 ? 1 : 0;
    for (std::size_t k = 0; k < count && count > 1; ++k) {
      const Facet &one = facets[first + k], &next = facets[first + (k + 1) % count];
      neighbours_[one.cell * facets_ + one.number] = next.cell;
      pieces.join(one.cell, next.cell);
    }
    if (count > 1) continue;
    boundary.push_back(facets[first]);
    for (const int vertex : facets[first].vertices)
      if (vertex >= 0) rims.join(vertex, facets[first].vertices[0]);
  }

  int components = 0;
  for (int cell = 0; cell < complex.cells(); ++cell) {
    const int first = pieces.find(cell);
    component_of_[cell] = first == cell ? components++ : component_of_[first];
  }
  bounded_.assign(components, false);
  std::set<int> distinct_rims;
  for (const Facet& facet : boundary) {
    bounded_[component_of_[facet.cell]] = true;
    distinct_rims.insert(rims.find(facet.vertices[0]));
  }
  boundaries_ = static_cast<int>(distinct_rims.size());

  // Our 3-manifolds are closed, and every closed manifold of odd dimension has χ = 0.
  const int dimension = dimension_of(complex.kind);
  if (dimension == 1) euler_characteristic_ = complex.vertices - complex.cells();
  if (dimension == 2) euler_characteristic_ = complex.vertices - distinct_facets + complex.cells();
}

}  // namespace sigfem
