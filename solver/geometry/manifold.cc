#include "geometry/manifold.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"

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

Reference sample_in(CellKind kind, int i) {
  // Multiples of the powers of the generalised golden ratio of each dimension.
  constexpr std::array<Reference, 3> strides{
      {{0.6180339887498949},
       {0.7548776662466927, 0.5698402909980532},
       {0.8191725133961645, 0.6710436067037893, 0.5497004779019703}}};
  const int dimension = dimension_of(kind);
  Reference xi{};
  for (int k = 0; k < dimension; ++k) {
    const double turns = 0.5 + (i + 1) * strides[dimension - 1][k];
    xi[k] = turns - double(static_cast<long>(turns));
  }
  return contains(kind, xi) ? xi : Reference{1 - xi[0], 1 - xi[1], 0};
}

std::vector<Location> samples_over(const Manifold& manifold, bool finely) {
  const int dimension = manifold.dimension();
  return spread_over(manifold, finely ? fine_samples(dimension) : dimension == 1 ? 500 : 2000);
}

std::vector<Location> spread_over(const Manifold& manifold, int count) {
  const int roots = manifold.roots().cells(), each = 1 + count / roots;
  std::vector<Location> samples;
  for (int root = 0; root < roots; ++root)
    for (int i = 0; i < each; ++i) samples.push_back({root, sample_in(manifold.kind(), i)});
  return samples;
}

std::vector<Location> on_source(const Manifold& manifold, std::vector<Location> locations) {
  for (Location& location : locations) location = manifold.on_source(location);
  return locations;
}

Matrix positions_of(const Manifold& manifold, const std::vector<Location>& locations) {
  Matrix positions(static_cast<int>(locations.size()), manifold.ambient_dimension());
  for (int i = 0; i < positions.rows(); ++i) manifold.embed(locations[i], positions[i]);
  return positions;
}

}  // namespace sigfem
