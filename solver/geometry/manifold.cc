#include "geometry/manifold.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"
#include "support/rules.h"

namespace sigfem {
namespace {

Extent measure(const Manifold& manifold) {
  const int ambient = manifold.ambient_dimension(), roots = manifold.roots().cells();
  const CellKind kind = manifold.kind();
  const std::vector<Reference> samples = lattice_of(kind, manifold.is_smooth() ? 4 : 1);
  Extent extent;
  Vector low = manifold.position({}), high = low, x = low;
  for (int root = 0; root < roots; ++root) {
    for (const Reference& xi : samples) {
      manifold.embed({root, xi}, x.data());
      for (int c = 0; c < ambient; ++c) {
        low[c] = std::min(low[c], x[c]);
        high[c] = std::max(high[c], x[c]);
      }
    }
    const Matrix edges = manifold.tangents({root, centre_of(kind)});
    double longest = kind == CellKind::triangle ? distance(edges[0], edges[1], ambient) : 0;
    for (int k = 0; k < edges.rows(); ++k) longest = std::max(longest, norm(edges.row(k)));
    extent.root_size += longest / roots;
  }
  for (int c = 0; c < ambient; ++c) {
    extent.centre.push_back((low[c] + high[c]) / 2);
    extent.diameter = std::max(extent.diameter, high[c] - low[c]);
  }
  return extent;
}

}  // namespace

Vector Manifold::position(const Location& location) const {
  Vector x(ambient_dimension_);
  embed(location, x.data());
  return x;
}

Matrix Manifold::tangents(const Location& location) const {
  // A file's cells are at most quadratic, so a long step is exact there, and rounds least.
  const double step = is_smooth() ? 1e-5 : 0.5;
  Matrix rows(dimension(), ambient_dimension_);
  Vector behind(ambient_dimension_);
  for (int k = 0; k < dimension(); ++k) {
    Location moved = location;
    moved.xi[k] = location.xi[k] + step;
    embed(moved, rows[k]);
    moved.xi[k] = location.xi[k] - step;
    embed(moved, behind.data());
    for (int c = 0; c < ambient_dimension_; ++c) rows[k][c] = (rows[k][c] - behind[c]) / (2 * step);
  }
  return rows;
}

Matrix Manifold::frame(const Location& location) const {
  return to_matrix(orthonormal_rows(view(tangents(location))));
}

Matrix Manifold::gradients(const Location& location) const {
  return to_matrix(left_inverse(view(tangents(location)).transpose()));
}

Vector Manifold::inward_normal(const Location& location, int facet) const {
  const Matrix slopes = gradients(location);
  Vector inward(ambient_dimension_);
  for (int k = 0; k < dimension(); ++k)
    add(inward, rise_above_facet(kind(), facet, k), slopes.row(k));
  return scaled(1 / norm(inward), inward);
}

std::vector<Location> Manifold::vertex_locations() const {
  std::vector<Location> locations(roots_.vertices);
  for (int root = roots_.cells() - 1; root >= 0; --root)
    for (int corner = 0; corner < corner_count(kind()); ++corner)
      locations[roots_.cell(root)[corner]] = {root, corner_of(corner)};
  return locations;
}

const Extent& Manifold::extent() const {
  if (!extent_) extent_ = measure(*this);
  return *extent_;
}

double volume_of(const Manifold& manifold) {
  const int dimension = manifold.dimension();
  const Rule rule = gauss_rule(manifold.is_flat() ? 1 : manifold.is_smooth() ? 30 / dimension : 4);
  const int n = static_cast<int>(rule.points.size());
  double volume = 0;
  for (int point = 0; point < std::pow(n, dimension); ++point) {
    Reference xi{};
    double weight = 1;
    for (int k = 0, rest = point; k < dimension; ++k, rest /= n) {
      xi[k] = rule.points[rest % n];
      weight *= rule.weights[rest % n];
    }
    if (manifold.kind() == CellKind::triangle) {  // a square with one side shrunk to a point
      weight *= 1 - xi[0];
      xi[1] *= 1 - xi[0];
    }
    for (int root = 0; root < manifold.roots().cells(); ++root)
      volume += weight * spanned_volume(view(manifold.tangents({root, xi})));
  }
  return volume;
}

}  // namespace sigfem
