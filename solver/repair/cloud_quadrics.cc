#include "repair/cloud_quadrics.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>

#include "repair/cgal/point_sets.h"

namespace sigfem {

namespace {

using Triple = Eigen::Vector3d;
using Offsets = std::vector<std::array<double, 3>>;

constexpr std::size_t fewest_for_a_fit = 10;

/// A height over the plane of the two longest principal axes, with the radius as the unit.
struct Quadric {
  Quadric(const Offsets& offsets, double radius) {
    const auto for_each_offset = [&](const auto& visit) {
      for (const auto& offset : offsets) {
        const Triple x = Triple(offset.data()) / radius;
        visit(x, 1 - x.squaredNorm());
      }
    };
    double total = 0, squares = 0;
    Triple mean = Triple::Zero();
    Eigen::Matrix3d moments = Eigen::Matrix3d::Zero();
    for_each_offset([&](const Triple& x, double weight) {
      total += weight;
      mean += weight * x;
      moments.noalias() += weight * x * x.transpose();
    });
    axes = Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d>()
               .computeDirect(moments - mean * mean.transpose() / total)
               .eigenvectors();
    constexpr double damping = 1e-6;  // against neighbours that lie in a row
    Eigen::Matrix<double, 6, 6> normal_equations =
        damping * total * Eigen::Matrix<double, 6, 6>::Identity();
    Terms heights = Terms::Zero();
    for_each_offset([&](const Triple& x, double weight) {
      const double height = x.dot(axes.col(0)), u = x.dot(axes.col(1)), v = x.dot(axes.col(2));
      const Terms terms{1, u, v, u * u, u * v, v * v};
      normal_equations.noalias() += (weight * terms) * terms.transpose();
      heights += weight * height * terms;
      squares += weight * square(height);
    });
    coefficients = normal_equations.ldlt().solve(heights);
    squared_misfit = (squares - coefficients.dot(heights)) / total;
  }

  using Terms = Eigen::Matrix<double, 6, 1>;
  /// As columns, the height's first.
  Eigen::Matrix3d axes;
  Terms coefficients;
  double squared_misfit;
};

}  // namespace

Matrix smoothed(const Matrix& points, double radius) {
  Matrix moved = points;
  for_each_ball(points, Vector(points.rows(), radius), [&](int point, const Offsets& offsets) {
    if (offsets.size() < fewest_for_a_fit) return;
    const Quadric fit(offsets, radius);
    add(moved[point], radius * fit.coefficients[0], fit.axes.data(), 3);
  });
  return moved;
}

Matrix normals_of(const Matrix& points) {
  constexpr int neighbours = 20;
  constexpr double most_misfit = 0.02;  // a right angle leaves several times that
  const Vector radii = scaled(1.1, neighbour_radii(points, neighbours));
  Matrix normals(points.rows(), 3);
  for_each_ball(points, radii, [&](int point, const Offsets& offsets) {
    const Quadric fit(offsets, radii[point]);
    const Triple normal =
        (fit.axes * Triple(1, -fit.coefficients[1], -fit.coefficients[2])).normalized();
    if (fit.squared_misfit < square(most_misfit)) std::copy_n(normal.data(), 3, normals[point]);
  });
  return normals;
}

}  // namespace sigfem
