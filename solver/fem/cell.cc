#include "fem/cell.h"

#include <algorithm>
#include <cmath>

#include "geometry/metric.h"

namespace sigfem {
namespace {

double determinant(int dimension, std::array<Reference, 3> rows) {
  for (int k = dimension; k < 3; ++k) rows[k][k] = 1;
  const auto& [a, b, c] = rows;
  return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) +
         a[2] * (b[0] * c[1] - b[1] * c[0]);
}

}  // namespace

Cell Cell::spanning(int root, int degree, int dimension, const std::array<Reference, 4>& corners) {
  Cell cell{root, degree, corners[0], {}};
  for (int k = 0; k < dimension; ++k)
    for (int c = 0; c < dimension; ++c) cell.axes[k][c] = corners[k + 1][c] - corners[0][c];
  return cell;
}

Location Cell::location(const Reference& xi) const {
  Location result{root, origin};
  for (int k = 0; k < 3; ++k) add(result.xi.data(), xi[k], axes[k].data(), 3);
  return result;
}

Reference Cell::coordinates(int dimension, const Reference& in_root) const {
  Reference xi{};
  for (int k = 0; k < dimension; ++k) {  // by Cramer's rule
    std::array<Reference, 3> replaced = axes;
    for (int c = 0; c < dimension; ++c) replaced[k][c] = in_root[c] - origin[c];
    xi[k] = determinant(dimension, replaced) / determinant(dimension, axes);
  }
  return xi;
}

Cell Cell::part(int dimension, std::array<Reference, 4> corners) const {
  for (int k = 0; k <= dimension; ++k) corners[k] = location(corners[k]).xi;
  return spanning(root, degree, dimension, corners);
}

Cell Cell::child(int dimension, int corner) const {
  Cell half = *this;
  for (int k = 0; k < dimension; ++k)
    for (double& entry : half.axes[k]) entry /= 2;
  half.origin = half.location(corner_of(corner)).xi;
  return half;
}

double Cell::halvings(int dimension) const {
  return std::abs(std::log2(std::abs(determinant(dimension, axes)))) / dimension;
}

Matrix corners_of(const Manifold& manifold, const Cell& cell) {
  Matrix rows(corner_count(manifold.kind()), manifold.ambient_dimension());
  for (int corner = 0; corner < rows.rows(); ++corner)
    manifold.embed(cell.location(corner_of(corner)), rows[corner]);
  return rows;
}

double longest_edge(const Manifold& manifold, const Cell& cell) {
  const Matrix x = corners_of(manifold, cell);
  const Chords length(manifold, x);
  double longest = 0;
  for (int a = 0; a < x.rows(); ++a)
    for (int b = 0; b < a; ++b)
      if (manifold.kind() == CellKind::triangle || __builtin_popcount(a ^ b) == 1)
        longest = std::max(longest, length(a, b));
  return longest;
}

}  // namespace sigfem
