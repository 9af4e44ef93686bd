#include "geometry/curvature.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "geometry/cuboid.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

using Field = std::function<Vector(const Location&)>;

/// The derivative along a reference axis, by central differences of order 8.
Field derivative(const Field& field, int axis) {
  return [=](const Location& at) {
    constexpr double step = 0.01;
    constexpr std::array<double, 4> weights{4.0 / 5, -1.0 / 5, 4.0 / 105, -1.0 / 280};
    Vector sum;
    for (int k = 0; k < 4; ++k) {
      Location ahead = at, behind = at;
      ahead.xi[axis] += (k + 1) * step;
      behind.xi[axis] -= (k + 1) * step;
      const Vector change = difference(field(ahead), field(behind));
      sum.resize(change.size());
      add(sum, weights[k] / step, change);
    }
    return sum;
  };
}

/// The frame at a point, and derivatives along it.
class Frame {
 public:
  Frame(const Manifold& manifold, const Location& at)
      : at_(at),
        position_([&manifold](const Location& location) { return manifold.position(location); }) {
    Dense tangents(manifold.dimension(), manifold.ambient_dimension());
    for (int k = 0; k < tangents.rows(); ++k) tangents.row(k) = view(derivative(position_, k)(at));
    const Dense frame = orthonormal_rows(tangents);
    directions_ = least_squares(tangents.transpose(), frame.transpose()).transpose();
    for (const auto& unit : frame.rowwise()) units.push_back(to_vector(unit));
  }

  /// The normal part of the derivative along e_i.
  Vector normal_slope(const Field& field, int i) const {
    Vector slope(units[0].size());
    for (int k = 0; k <= i; ++k) add(slope, directions_(i, k), derivative(field, k)(at_));
    for (const Vector& unit : units) add(slope, -dot(slope, unit), unit);
    return slope;
  }

  Vector second_form(int i, int j) const {
    Vector sum(units[0].size());
    for (int k = 0; k <= j; ++k)
      add(sum, directions_(j, k), normal_slope(derivative(position_, k), i));
    return sum;
  }

  Vector mean_curvature() const {
    Vector sum(units[0].size());
    for (int i = 0; i < static_cast<int>(units.size()); ++i)
      add(sum, 1 / double(units.size()), second_form(i, i));
    return sum;
  }

  std::vector<Vector> units;

 private:
  Location at_;
  Field position_;
  /// The units in reference coordinates.
  Dense directions_;
};

}  // namespace

LocalGeometry::LocalGeometry(const Manifold& manifold, const Location& location)
    : second_form(manifold.dimension()) {
  const Frame here(manifold, location);
  frame = here.units;
  mean_curvature = here.mean_curvature();
  for (int i = 0; i < dimension(); ++i) {
    for (int j = 0; j < dimension(); ++j) second_form[i].push_back(here.second_form(i, j));
    mean_curvature_slopes.push_back(here.normal_slope(
        [&](const Location& at) { return Frame(manifold, at).mean_curvature(); }, i));
  }
}

double LocalGeometry::riemann(int i, int j, int k, int l) const {
  return dot(second_form[i][k], second_form[j][l]) - dot(second_form[i][l], second_form[j][k]);
}

double LocalGeometry::ricci(int i, int j) const {
  double sum = 0;
  for (int k = 0; k < dimension(); ++k) sum += riemann(k, i, k, j);
  return sum;
}

Curvature curvature_of(const LocalGeometry& geometry) {
  const auto ambient = [&](const std::function<double(int, int)>& component) {
    const int size = static_cast<int>(geometry.mean_curvature.size());
    Matrix tensor(size, size);
    for (int i = 0; i < geometry.dimension(); ++i)
      for (int j = 0; j < geometry.dimension(); ++j)
        for (int a = 0; a < size; ++a)
          add(tensor[a], component(i, j) * geometry.frame[i][a], geometry.frame[j].data(), size);
    return tensor;
  };
  const Matrix ricci = ambient([&](int i, int j) { return geometry.ricci(i, j); });
  return {geometry.dimension(),
          ambient([](int i, int j) { return i == j; }),
          ricci,
          ambient([&](int i, int j) {
            return dot(geometry.second_form[i][j], geometry.mean_curvature);
          }),
          view(ricci).trace(),
          norm(geometry.mean_curvature)};
}

double distance_to_boundary(const Manifold& manifold, const Location& location) {
  const Topology& topology = manifold.topology();
  const Vector x = manifold.position(location);
  if (const Cuboid* box = as_cuboid(manifold.shape()))
    return box->clearance(x.data(), Vector(x).data());
  const std::vector<Reference> samples = lattice_of(manifold.kind(), manifold.is_smooth() ? 32 : 2);
  double least = infinity;
  Vector nearest(x.size());
  for (int root = 0; root < manifold.roots().cells(); ++root)
    for (int facet = 0; facet < facet_count(manifold.kind()); ++facet) {
      if (topology.neighbour(root, facet) >= 0 ||
          topology.component_of(root) != topology.component_of(location.root))
        continue;
      Vector before;
      for (const Reference& xi : samples) {
        if (std::abs(height_above_facet(manifold.kind(), facet, xi)) > 1e-12) continue;
        const Vector here = manifold.position({root, xi});
        least =
            std::min(least, distance_to_segment(x.data(), (before.empty() ? here : before).data(),
                                                here.data(), nearest));
        before = here;
      }
    }
  return least;
}

}  // namespace sigfem
