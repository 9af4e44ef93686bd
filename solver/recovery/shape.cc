#include "recovery/shape.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "recovery/expansion.h"
#include "recovery/omega.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// Applies the rows of `basis` to every slot of a tensor.
Vector in_basis(const Dense& basis, Vector tensor, int slots) {
  for (int slot = 0; slot < slots; ++slot)  // the last slot is turned, and comes first
    tensor = to_vector(
        basis * DenseMap(tensor.data(), Eigen::Index(tensor.size()) / basis.cols(), basis.cols())
                    .transpose());
  return tensor;
}

Vector lambda_of(const std::vector<Vector>& frame,
                 const std::vector<std::vector<Vector>>& second_form) {
  // With X∘Y = XY + YX, Ω'_ijk = ∇_kΩ_ij and Ω"_ijk = [e_k, Ω_ij],
  // 2880 Λ = 8 Ω'_ijk ∘ Ω"_ijk + 2 Ω'_ijj ∘ Ω"_ikk + 6 ([B_kk, Ω_ij] + 2 [e_k, Ω'_ijk]) ∘ Ω_ij.
  const Omega omega(frame, second_form);
  const auto bracket = [](const Vector& a, const Vector& b) {
    Vector sum;
    add_wedge(sum, 1, a, b);
    return sum;
  };
  Vector lambda;
  const auto add_both_ways = [&](double factor, const Vector& a, const Vector& b) {
    add_outer(lambda, factor / 2880, a, b);
    add_outer(lambda, factor / 2880, b, a);
  };
  const int d = static_cast<int>(frame.size());
  for (int i = 0; i < d; ++i)
    for (int j = 0; j < d; ++j)
      for (int k = 0; k < d; ++k) {
        add_both_ways(8, omega.derivative(k, i, j), bracket(frame[k], omega(i, j)));
        add_both_ways(2, omega.derivative(j, i, j), bracket(frame[k], omega(i, k)));
        add_both_ways(6, bracket(second_form[k][k], omega(i, j)), omega(i, j));
        add_both_ways(12, bracket(frame[k], omega.derivative(k, i, j)), omega(i, j));
      }
  return lambda;
}

/// For a hypersurface of R^(d+1) with the normal e_0: row (i, j) gives B_ij from Λ, by least
/// squares. Λ is linear in B, and each normal of a manifold acts on its own.
Dense reader_of_second_form(int d) {
  std::vector<Vector> frame(d, Vector(d + 1));
  for (int i = 0; i < d; ++i) frame[i][i + 1] = 1;
  // The unknowns are the B_ij with j ≤ i.
  const int count = d * (d + 1) / 2;
  Dense lambdas(Eigen::Index(std::pow(d + 1, 5)), count), entries = Dense::Zero(d * d, count);
  for (int i = 0, k = 0; i < d; ++i)
    for (int j = 0; j <= i; ++j, ++k) {
      std::vector second_form(d, std::vector(d, Vector(d + 1)));
      second_form[i][j][0] = second_form[j][i][0] = entries(i * d + j, k) = entries(j * d + i, k) =
          1;
      lambdas.col(k) = view(lambda_of(frame, second_form));
    }
  return entries * left_inverse(lambdas);
}

}  // namespace

Shape::Shape(const LocalGeometry& geometry)
    : dimension(geometry.dimension()), metric(curvature_of(geometry).metric) {
  for (int i = 0; i < dimension; ++i)
    for (int j = 0; j < dimension; ++j) {
      Vector pair;
      add_outer(pair, 1, geometry.frame[i], geometry.frame[j]);
      add_outer(second_form, 1, pair, geometry.second_form[i][j]);
    }
}

Vector Shape::riemann() const {
  const int n = ambient();
  Vector tensor;
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      for (int k = 0; k < n; ++k)
        for (int l = 0; l < n; ++l)
          tensor.push_back(dot(second_form_at(i, k), second_form_at(j, l), n) -
                           dot(second_form_at(i, l), second_form_at(j, k), n));
  return tensor;
}

Vector Shape::mean_curvature() const {
  Vector mean(ambient());
  for (int i = 0; i < ambient(); ++i)
    add(mean.data(), 1.0 / dimension, second_form_at(i, i), ambient());
  return mean;
}

Curvature Shape::curvature() const {
  const int n = ambient();
  const Vector mean = mean_curvature();
  Curvature result{dimension, metric, Matrix(n, n), Matrix(n, n), 0, norm(mean)};
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j) {
      result.b_dot_h[i][j] = dot(second_form_at(i, j), mean.data(), n);
      result.ricci[i][j] =
          dimension * result.b_dot_h[i][j] - dot(second_form_at(i, 0), second_form_at(j, 0), n * n);
    }
  result.scalar_curvature = view(result.ricci).trace();
  return result;
}

void ShapeEstimate::widen(double factor, const Shape& other) {
  dimension_error += factor * std::abs(shape.dimension - other.dimension);
  metric_error += factor * distance(shape.metric.entries(), other.metric.entries());
  second_form_error += factor * distance(shape.second_form, other.second_form);
}

double ShapeEstimate::riemann_error() const {
  // R is a difference of two products of B with itself, which on a surface are partly the same.
  return (shape.dimension == 2 ? 1 : 2) * second_form_error *
         (2 * norm(shape.second_form) + second_form_error);
}

CurvatureErrors ShapeEstimate::curvature_errors() const {
  const double d = shape.dimension,
               in_product = second_form_error * (2 * norm(shape.second_form) + second_form_error);
  return {dimension_error,
          metric_error,
          std::sqrt(d - 1) * riemann_error(),
          in_product / std::sqrt(d),
          std::sqrt(d * (d - 1) / 2) * riemann_error(),
          second_form_error / std::sqrt(d)};
}

PrincipalCurvatures::PrincipalCurvatures(const ShapeEstimate& estimate, const Vector& side) {
  const Shape& shape = estimate.shape;
  const int n = shape.ambient(), d = shape.dimension;
  const Dense basis = symmetric_spectrum(view(shape.metric)).vectors;
  normal = to_vector(basis.row(0) * (basis.row(0).dot(view(side)) < 0 ? -1 : 1));
  const Vector along_normal =
                   to_vector(DenseMap(shape.second_form.data(), n * n, n) * view(normal)),
               form = in_basis(basis.bottomRows(d), along_normal, 2);
  const Spectrum spectrum = symmetric_spectrum(DenseMap(form.data(), d, d));
  curvatures = spectrum.values;
  directions = to_matrix(spectrum.vectors * basis.bottomRows(d));

  for (int i = 0; i < d; ++i) {  // by Davis and Kahan's theorem
    double sine = 0;
    for (int j = 0; j < d; ++j) {
      const double gap = std::abs(curvatures[i] - curvatures[j]) - estimate.second_form_error;
      if (j != i) sine = std::max(sine, gap > 0 ? estimate.second_form_error / gap : 1);
    }
    direction_errors.push_back(std::asin(std::min(1.0, sine + estimate.metric_error)));
  }
}

Vector expand_loop_to_level_5(const LocalGeometry& geometry) {
  return lambda_of(geometry.frame, geometry.second_form);
}

TangentSpace::TangentSpace(const double* level_4, int ambient, std::optional<int> known_dimension) {
  const Vector tensor(level_4, level_4 + int(square(square(ambient))));
  const Spectrum trace = symmetric_spectrum(view(trace_2_4(tensor, identity_matrix(ambient))));
  basis = to_matrix(trace.vectors);
  spectrum = scaled(trace.values.back() > 0 ? 1 / trace.values.back() : 0, trace.values);
  const auto large =
      std::count_if(spectrum.begin(), spectrum.end(), [](double x) { return x > 0.5; });
  const int d = dimension = known_dimension.value_or(std::max(2, static_cast<int>(large)));

  // Θ̂ = Ω_ij Ω_ij / 48 has the entries 1/24 at ijij, and −1/24 at ijji.
  const Vector tangential = in_basis(trace.vectors.bottomRows(d), tensor, 4);
  double sum = 0;
  for (int i = 0; i < d; ++i)
    for (int j = 0; j < d; ++j)
      sum += tangential[((i * d + j) * d + i) * d + j] - tangential[((i * d + j) * d + j) * d + i];
  lifetime = std::sqrt(std::max(0.0, 12 * sum / (d * (d - 1))));
}

Shape shape_from(const TangentSpace& tangents, const double* level_5) {
  const int n = tangents.basis.rows(), d = tangents.dimension;
  const Dense frame = view(tangents.basis).bottomRows(d);
  Shape shape;
  shape.dimension = d;
  shape.metric = to_matrix(frame.transpose() * frame);
  shape.second_form.resize(std::size_t(n) * n * n);
  if (d == n || tangents.lifetime == 0) return shape;

  static const std::array usual{reader_of_second_form(2), reader_of_second_form(3)};
  const Dense reader = d > 3 ? reader_of_second_form(d) : usual[d - 2];
  const Vector tensor(level_5, level_5 + n * int(square(square(n))));
  Dense subspace(d + 1, n);
  for (int k = 0; k < n - d; ++k) {
    subspace << view(tangents.basis).row(k), frame;
    const Vector components = to_vector(reader * view(in_basis(subspace, tensor, 5)));
    add_outer(shape.second_form, std::pow(tangents.lifetime, -3),
              in_basis(frame.transpose(), components, 2), tangents.basis.row(k));
  }
  return shape;
}

}  // namespace sigfem
