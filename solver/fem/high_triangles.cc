#include "fem/high_triangles.h"

#include <algorithm>
#include <numeric>

#include "fem/element.h"
#include "support/eigen.h"
#include "support/rules.h"

namespace sigfem {
namespace {

/// Bernstein's polynomials of a degree, by de Casteljau's recurrence. Entry (i, j) has the powers i
/// and j of the two coordinates.
Dense bernstein(int degree, const Reference& xi) {
  Dense b = Dense::Zero(degree + 1, degree + 1);
  b(0, 0) = 1;
  for (int n = 1; n <= degree; ++n)
    for (int i = n; i >= 0; --i)
      for (int j = n - i; j >= 0; --j)
        b(i, j) = (1 - xi[0] - xi[1]) * b(i, j) + (i > 0 ? xi[0] * b(i - 1, j) : 0) +
                  (j > 0 ? xi[1] * b(i, j - 1) : 0);
  return b;
}

/// Those, or their derivatives along an axis, in the order of the lattice.
Eigen::VectorXd basis_at(const std::vector<Lattice>& lattice, const Reference& xi, int axis = -1) {
  const int degree = lattice[1][0];
  const Dense b = bernstein(axis < 0 ? degree : degree - 1, xi);
  const auto at = [&](int i, int j) {
    return std::min(i, j) < 0 || i + j >= b.rows() ? 0 : b(i, j);
  };
  Eigen::VectorXd all(lattice.size());
  for (int k = 0; k < all.size(); ++k) {
    const int i = lattice[k][0], j = lattice[k][1];
    all[k] = axis < 0 ? at(i, j) : degree * (at(i - 1 + axis, j - axis) - at(i, j));
  }
  return all;
}

}  // namespace

std::vector<Lattice> triangle_lattice(int degree) {
  std::vector<Lattice> lattice{{0, 0, 0}, {degree, 0, 0}, {0, degree, 0}};
  for (int k = 1; k < degree; ++k) lattice.push_back({k, 0, 0});
  for (int k = 1; k < degree; ++k) lattice.push_back({degree - k, k, 0});
  for (int k = 1; k < degree; ++k) lattice.push_back({0, degree - k, 0});
  for (int i = 1; i < degree; ++i)
    for (int j = 1; i + j < degree; ++j) lattice.push_back({i, j, 0});
  return lattice;
}

ShapeFunctions triangle_shape_functions(int degree) {
  const std::vector<Lattice> lattice = triangle_lattice(degree);
  const std::vector<Reference> line = shape_functions(CellKind::line, degree).quadrature_points;
  ShapeFunctions shapes;
  Dense vandermonde(lattice.size(), lattice.size());
  for (const auto& [i, j, unused] : lattice) {
    const int k = degree - i - j;
    const double shift =
        std::min({i, j, k}) == 0 ? 0 : (1 - line[i][0] - line[j][0] - line[k][0]) / 3;
    shapes.nodes.push_back({line[i][0] + shift, line[j][0] + shift, 0});
    vandermonde.col(Eigen::Index(shapes.nodes.size()) - 1) = basis_at(lattice, shapes.nodes.back());
  }
  const Dense dual = left_inverse(vandermonde);
  shapes.values = [=](const Reference& xi) { return to_vector(dual * basis_at(lattice, xi)); };
  shapes.slopes = [=](const Reference& xi, int axis) {
    return to_vector(dual * basis_at(lattice, xi, axis));
  };

  // Gauss's rule on a square with one side shrunk to a point, which is exact for the mass.
  const Rule rule = gauss_rule(degree + 1);
  for (int a = 0; a <= degree; ++a)
    for (int b = 0; b <= degree; ++b) {
      shapes.quadrature_points.push_back(
          {rule.points[a], (1 - rule.points[a]) * rule.points[b], 0});
      shapes.weights.push_back((1 - rule.points[a]) * rule.weights[a] * rule.weights[b]);
    }
  return shapes;
}

Numbering raised(const Numbering& quadratic, const Mesh& mesh, const Communicator& ranks) {
  // Each number of P2 makes room for the nodes of an edge, or for a vertex and its cone functions.
  // A rank's inner nodes follow those that it owns, so that it still owns one range.
  const Cones* cones = mesh.cones();
  const int degree = mesh.cells()[0].degree, on_edge = degree - 1,
            inner = (degree - 1) * (degree - 2) / 2,
            room = std::max(on_edge, cones != nullptr ? 1 + Cones::most_modes : 1);
  const std::vector<int> owned = ranks.concatenate(
                             std::vector{quadratic.end_owned - quadratic.first_owned}),
                         inners =
                             ranks.concatenate(std::vector{inner * int(quadratic.cells.size())});
  std::vector<int> ends(owned.size()), inner_before(owned.size());
  std::inclusive_scan(owned.begin(), owned.end(), ends.begin());
  std::exclusive_scan(inners.begin(), inners.end(), inner_before.begin(), 0);
  const auto first_for = [&](int node) {
    if (const auto joined = quadratic.constraints.find(node); joined != quadratic.constraints.end())
      node = joined->second[0].first;  // across a junction
    return node * room +
           inner_before[std::upper_bound(ends.begin(), ends.end(), node) - ends.begin()];
  };

  const int rank = ranks.rank(), first_inner = ends[rank] * room + inner_before[rank];
  Numbering all{quadratic.cells, {}, {}, first_inner - owned[rank] * room, first_inner};
  for (std::size_t cell = 0; cell < all.cells.size(); ++cell) {
    const int *nodes = &quadratic.cell_nodes[p2_size * cell],
              *vertices = mesh.complex().cell(all.cells[cell]);
    for (int corner = 0; corner < 3; ++corner) all.cell_nodes.push_back(first_for(nodes[corner]));
    for (int edge = 0; edge < 3; ++edge)  // whose nodes count from its lower vertex
      for (int k = 0, first = first_for(nodes[3 + edge]); k < on_edge; ++k)
        all.cell_nodes.push_back(first +
                                 (vertices[edge] < vertices[(edge + 1) % 3] ? k : on_edge - 1 - k));
    for (int k = 0; k < inner; ++k) all.cell_nodes.push_back(all.end_owned++);
    for (int corner = 0; corner < 3 && cones != nullptr; ++corner)
      for (int mode = 1; mode <= int(cones->modes(vertices[corner]).size()); ++mode)
        all.cell_nodes.push_back(first_for(nodes[corner]) + mode);
  }
  return all;
}

}  // namespace sigfem
