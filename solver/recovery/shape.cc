#include "recovery/shape.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "recovery/expansion.h"
#include "recovery/omega.h"

namespace sigfem {
namespace {

/// Applies the rows of `basis` to every slot of a tensor.
Vector in_basis(const MatrixView& basis, Vector tensor, int slots) {
  for (int slot = 0; slot < slots; ++slot) {  // the last slot is turned, and comes first
    const std::size_t rest = tensor.size() / basis.columns;
    tensor =
        product(basis, MatrixView{tensor.data(), rest, basis.columns, basis.columns}.t()).entries();
  }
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
Matrix left_inverse(int d) {
  std::vector<Vector> frame(d, Vector(d + 1));
  for (int i = 0; i < d; ++i) frame[i][i + 1] = 1;
  std::vector<Vector> columns;
  for (int i = 0; i < d; ++i)
    for (int j = 0; j <= i; ++j) {
      std::vector second_form(d, std::vector(d, Vector(d + 1)));
      second_form[i][j][0] = second_form[j][i][0] = 1;
      columns.push_back(lambda_of(frame, second_form));
    }
  const int count = static_cast<int>(columns.size()), size = static_cast<int>(columns[0].size());
  Matrix gram(count, count), inverse(d * d, size);
  for (int a = 0; a < count; ++a)
    for (int b = 0; b < count; ++b) gram[a][b] = dot(columns[a], columns[b]);
  for (int entry = 0; entry < d * d; ++entry) {
    const int i = std::max(entry / d, entry % d), j = std::min(entry / d, entry % d);
    Vector unit(count);
    unit[i * (i + 1) / 2 + j] = 1;
    const Vector weights = solve(gram, unit);
    for (int a = 0; a < count; ++a) add(inverse[entry], weights.at(a), columns[a].data(), size);
  }
  return inverse;
}

/// The last rows of a basis.
MatrixView last_rows(const Matrix& basis, int count) {
  const auto n = std::size_t(basis.columns());
  return {basis[basis.rows() - count], std::size_t(count), n, n};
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
  result.scalar_curvature = result.ricci.trace();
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
  const Matrix basis = symmetric_spectrum(shape.metric).vectors;
  normal = scaled(dot(basis.row(0), side) < 0 ? -1 : 1, basis.row(0));
  Vector along_normal;
  for (int entry = 0; entry < n * n; ++entry)
    along_normal.push_back(dot(&shape.second_form[entry * n], normal.data(), n));
  Matrix form(d, d);
  form.entries() = in_basis(last_rows(basis, d), along_normal, 2);
  const Spectrum spectrum = symmetric_spectrum(form);
  curvatures = spectrum.values;
  directions = product(spectrum.vectors.view(), last_rows(basis, d));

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
  Spectrum trace = symmetric_spectrum(trace_2_4(tensor, identity_matrix(ambient)));
  basis = std::move(trace.vectors);
  spectrum = scaled(trace.values.back() > 0 ? 1 / trace.values.back() : 0, trace.values);
  const auto large =
      std::count_if(spectrum.begin(), spectrum.end(), [](double x) { return x > 0.5; });
  const int d = dimension = known_dimension.value_or(std::max(2, static_cast<int>(large)));

  // Θ̂ = Ω_ij Ω_ij / 48 has the entries 1/24 at ijij, and −1/24 at ijji.
  const Vector tangential = in_basis(last_rows(basis, d), tensor, 4);
  double sum = 0;
  for (int i = 0; i < d; ++i)
    for (int j = 0; j < d; ++j)
      sum += tangential[((i * d + j) * d + i) * d + j] - tangential[((i * d + j) * d + j) * d + i];
  lifetime = std::sqrt(std::max(0.0, 12 * sum / (d * (d - 1))));
}

Shape shape_from(const TangentSpace& tangents, const double* level_5) {
  const int n = tangents.basis.rows(), d = tangents.dimension;
  const MatrixView frame = last_rows(tangents.basis, d);
  Shape shape;
  shape.dimension = d;
  shape.metric = product(frame.t(), frame);
  shape.second_form.resize(std::size_t(n) * n * n);
  if (d == n || tangents.lifetime == 0) return shape;

  static const std::array usual{left_inverse(2), left_inverse(3)};
  const Matrix unusual = d > 3 ? left_inverse(d) : Matrix();
  const Vector tensor(level_5, level_5 + n * int(square(square(n))));
  Matrix subspace(d + 1, n);
  std::copy_n(frame.data, d * n, subspace[1]);
  for (int k = 0; k < n - d; ++k) {
    std::copy_n(tangents.basis[k], n, subspace[0]);
    const Vector components =
        product(d > 3 ? unusual : usual[d - 2], in_basis(subspace.view(), tensor, 5));
    add_outer(shape.second_form, std::pow(tangents.lifetime, -3),
              in_basis(frame.t(), components, 2), tangents.basis.row(k));
  }
  return shape;
}

}  // namespace sigfem
