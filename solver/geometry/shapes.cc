#include "geometry/shapes.h"

#include <cmath>
#include <map>

namespace sigfem {
namespace {

/// The point of the cube [−1, 1]^N that a patch has at xi.
std::array<double, 4> on_cube(const Ellipsoid::Patch& patch, const Reference& xi, int ambient) {
  std::array<double, 4> point{};
  for (int c = 0, k = 0; c < ambient; ++c) {
    if (c == patch.axis) {
      point[c] = patch.side;
    } else {
      point[c] = patch.start[k] + patch.width * xi[k];
      ++k;
    }
  }
  return point;
}

/// A square (root 0) inside a ring of four quadrilaterals, whose first axis points outwards.
Complex disc_roots() {
  Complex roots{CellKind::quadrilateral, 8, {3, 0, 2, 1}};
  for (int side = 0; side < 4; ++side) {
    const int next = (side + 1) % 4;
    roots.corners.insert(roots.corners.end(), {side, 4 + side, next, 4 + next});
  }
  return roots;
}

Complex cut_into_triangles(const Complex& quadrilaterals) {
  Complex triangles{CellKind::triangle, quadrilaterals.vertices, {}};
  for (int cell = 0; cell < quadrilaterals.cells(); ++cell) {
    const int* v = quadrilaterals.cell(cell);
    triangles.corners.insert(triangles.corners.end(), {v[0], v[1], v[2], v[3], v[2], v[1]});
  }
  return triangles;
}

}  // namespace

std::shared_ptr<const Ellipsoid> Ellipsoid::make(const Vector& radii) {
  const int ambient = static_cast<int>(radii.size()), dimension = ambient - 1;
  Complex roots{cube_of_dimension(dimension), 0, {}};
  // In three dimensions a face is one root, since every halving costs eightfold.
  const int per_face = dimension == 3 ? 1 : corner_count(roots.kind);
  std::vector<Patch> patches;
  std::map<std::array<double, 4>, int> vertices;
  for (int face = 0; face < 2 * ambient; ++face)
    for (int part = 0; part < per_face; ++part) {
      Patch patch{face / 2, face % 2 == 0 ? 1.0 : -1.0, per_face == 1 ? 2.0 : 1.0, corner_of(part)};
      for (double& start : patch.start) start -= 1;
      patches.push_back(patch);
      for (int corner = 0; corner < corner_count(roots.kind); ++corner) {
        const auto entry =
            vertices.emplace(on_cube(patch, corner_of(corner), ambient), vertices.size());
        roots.corners.push_back(entry.first->second);
      }
    }
  roots.vertices = static_cast<int>(vertices.size());
  return std::make_shared<Ellipsoid>(std::move(roots), std::move(patches), radii);
}

Ellipsoid::Ellipsoid(Complex roots, std::vector<Patch> patches, Vector radii)
    : Manifold(std::move(roots), static_cast<int>(radii.size())),
      patches_(std::move(patches)),
      radii_(std::move(radii)) {}

void Ellipsoid::embed(const Location& location, double* x) const {
  const int ambient = ambient_dimension();
  const Patch& patch = patches_[location.root];
  const std::array<double, 4> point = on_cube(patch, location.xi, ambient);
  double length = 0;
  for (int c = 0; c < ambient; ++c) {
    x[c] = c == patch.axis ? point[c] : std::tan(pi / 4 * point[c]);  // equal angles, even cells
    length += square(x[c]);
  }
  for (int c = 0; c < ambient; ++c) x[c] *= radii_[c] / std::sqrt(length);
}

Disc::Disc(double radius) : Manifold(disc_roots(), 2), radius_(radius) {}

void Disc::embed(const Location& location, double* x) const {
  constexpr double half_square = 0.4;
  const double s = location.xi[0], across = 2 * location.xi[1] - 1;
  x[0] = half_square * (2 * s - 1);
  x[1] = half_square * across;
  if (location.root > 0) {
    x[0] = (1 - s) * half_square + s * std::cos(pi / 4 * across);
    x[1] = (1 - s) * half_square * across + s * std::sin(pi / 4 * across);
  }
  for (int turn = 1; turn < location.root; ++turn) x[0] = -std::exchange(x[1], x[0]);
  x[0] *= radius_;
  x[1] *= radius_;
}

Triangulated::Triangulated(std::shared_ptr<const Manifold> surface)
    : Manifold(cut_into_triangles(surface->roots()), surface->ambient_dimension()),
      surface_(std::move(surface)) {}

Location Triangulated::on_surface(const Location& location) {
  const Reference& xi = location.xi;
  return {location.root / 2, location.root % 2 == 0 ? xi : Reference{1 - xi[0], 1 - xi[1], 0}};
}

void Triangulated::embed(const Location& location, double* x) const {
  surface_->embed(on_surface(location), x);
}

}  // namespace sigfem
