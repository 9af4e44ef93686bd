#include "repair/cloud/quadric.h"

#include <cmath>

#include "support/eigen.h"
#include "support/stop.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// Roughly the leading principal axes of some rows: the longest, the longest of what that leaves,
/// and so on.
Dense longest_directions(Dense rows, int count) {
  Dense directions(count, rows.cols());
  for (int k = 0; k < count; ++k) {
    Eigen::Index longest = 0;
    rows.rowwise().squaredNorm().maxCoeff(&longest);
    directions.row(k) = rows.row(longest).normalized();
    for (auto row : rows.rowwise()) row -= row.dot(directions.row(k)) * directions.row(k);
  }
  return directions;
}

/// Row k gives the coefficient of term k from the values at points with these coordinates.
Dense fitting_rows(const Dense& coordinates, const Vector& weights, int terms, Dense& design) {
  const int dimension = int(coordinates.cols());
  design.resize(coordinates.rows(), quadric_terms(dimension));
  for (int i = 0; i < design.rows(); ++i)
    write_quadric_terms(&coordinates(i, 0), dimension, &design(i, 0));
  const Dense weighted = design.leftCols(terms).transpose() * view(weights).asDiagonal();
  Dense normal_equations = weighted.lazyProduct(design.leftCols(terms));
  constexpr double damping = 1e-9;  // against neighbours that lie in a row
  normal_equations.diagonal().tail(terms - 1).array() += damping * normal_equations(0, 0);
  return solve_positive(normal_equations, weighted);
}

}  // namespace

void write_quadric_terms(const double* u, int dimension, double* terms) {
  *terms++ = 1;
  terms = std::copy_n(u, dimension, terms);
  for (int i = 0; i < dimension; ++i)
    for (int j = 0; j <= i; ++j) *terms++ = u[i] * u[j];
}

Quadric::Quadric(const Matrix& points, const double* x, const NearestPoints::Neighbours& neighbours,
                 int dimension)
    : foot(x, x + points.columns()) {
  constexpr double beyond_the_last = 1.1;  // where the weights vanish
  const double radius = beyond_the_last * neighbours.back().distance;
  const int count = int(neighbours.size()), terms = quadric_terms(dimension);
  Dense offsets(count, points.columns());
  Vector shares;
  for (const auto& [length, point] : neighbours) {
    offsets.row(int(shares.size())) = (view(points).row(point) - view(foot).transpose()) / radius;
    shares.push_back(1 - square(length / radius));
  }
  // The slopes of each fit are the next tangents. Those of a plane make this subspace iteration,
  // and those of a quadric then take out the tilt that curvature gives to a lopsided neighbourhood.
  Dense tangents = longest_directions(offsets.rowwise() - offsets.colwise().mean(), dimension);
  Dense design, fit;
  for (const int fitted : {1 + dimension, terms, terms}) {
    if (fit.size() > 0) tangents = orthonormal_rows(fit.middleRows(1, dimension) * offsets);
    fit = fitting_rows(offsets * tangents.transpose(), shares, fitted, design);
  }
  const Dense coefficients = fit * offsets;
  frame = to_matrix(orthonormal_rows(coefficients.middleRows(1, dimension)));
  add(foot.data(), radius, coefficients.data(), points.columns());
  bends = to_matrix(coefficients.bottomRows(terms - 1 - dimension) / radius);
  products_ = to_matrix(view(bends).lazyProduct(view(bends).transpose()));
  weights = to_vector(fit.row(0));
  const double squares =
      (design * coefficients - offsets).rowwise().squaredNorm().dot(view(shares));
  misfit = radius * std::sqrt(squares / sum_of(shares) * count / std::max(1, count - terms));
}

Vector Quadric::along(const double* offset) const {
  Vector u(dimension());
  for (int k = 0; k < dimension(); ++k) u[k] = dot(frame[k], offset, frame.columns());
  return u;
}

double Quadric::height_of(Vector offset) const {
  Vector terms(quadric_terms(dimension()));
  write_quadric_terms(along(offset.data()).data(), dimension(), terms.data());
  const double* term = &terms[1];
  for (const Matrix* rows : {&frame, &bends})
    for (int k = 0; k < rows->rows(); ++k)
      add(offset.data(), -*term++, (*rows)[k], rows->columns());
  return norm(offset);
}

Vector Quadric::normal_coordinates(const Vector& u) const {
  // Over the height h(u) they are u + ∇|h|²/6, to third order.
  Vector terms(quadric_terms(dimension())), v = u;
  write_quadric_terms(u.data(), dimension(), terms.data());
  for (int i = 0, k = 0; i < dimension(); ++i)
    for (int j = 0; j <= i; ++j, ++k) {
      const double slope = dot(products_[k], &terms[1 + dimension()], products_.columns()) / 3;
      v[i] += slope * u[j];
      v[j] += slope * u[i];
    }
  constexpr double most_change = 0.25;  // beyond which the surface is folded, and the series no use
  return distance(u, v) < most_change * norm(u) ? v : u;
}

Matrix smoothed(Matrix points, const NearestPoints& cloud, int dimension, double radius) {
  constexpr int grain = 64;
  parallel_ranges(points.rows(), grain, [&](int first, int end) {
    for (int i = first; i < end; ++i) {
      stop_if_asked();
      const Quadric fit(cloud.points(), points[i],
                        cloud.within(points[i], radius, 2 * quadric_terms(dimension)), dimension);
      std::copy(fit.foot.begin(), fit.foot.end(), points[i]);
    }
  });
  return points;
}

}  // namespace sigfem
