#include "fem/cell_values.h"

#include <algorithm>
#include <cmath>

namespace sigfem {
namespace {

void divide(double* y, double divisor, int size) {
  const double factor = 1 / divisor;
  for (int i = 0; i < size; ++i) y[i] *= factor;
}

/// CellValues::integrate for P2 triangles, whose sums the compiler can then keep in registers.
constexpr int p2_size = 6;
void integrate_p2(const Matrix& test, const Vector& factors, const Matrix& trial, Matrix& local) {
  for (int i = 0; i < p2_size; i += 3) {
    double sums[3][p2_size] = {};
    for (int row = 0; row < test.rows(); ++row)
      for (int k = 0; k < 3; ++k)
        add(sums[k], factors[row] * test[row][i + k], trial[row], p2_size);
    for (int k = 0; k < 3; ++k) std::copy_n(sums[k], p2_size, local[i + k]);
  }
}

}  // namespace

CellValues::CellValues(const Space& space, const OneForm& form)
    : space_(space),
      form_(form),
      coefficients_(form.letters(), space.positions().columns()),
      point_(space.positions().columns()) {}

void CellValues::move_to(int cell) {
  if (element != &space_.element(cell)) {
    element = &space_.element(cell);
    measure.resize(element->points());
    frames = Matrix(element->gradients.rows(), coefficients_.columns());
    letters = Matrix(form_.letters(), frames.rows());
    factors_.resize(frames.rows());
  }
  const int d = element->dimension, ambient = frames.columns(), width = element->values.columns();
  const int* nodes = space_.cell_nodes(cell);
  const double* base = space_.positions()[nodes[0]];
  gradients = element->gradients;
  for (int q = 0; q < element->points(); ++q) {
    std::copy_n(base, ambient, point_.begin());
    std::fill_n(frames[q * d], d * ambient, 0.0);
    for (int i = 0; i < width; ++i) {
      const double* x = space_.positions()[nodes[element->support[q][i]]];
      for (int c = 0; c < ambient; ++c) {
        const double offset = x[c] - base[c];  // so that a distant model loses no more digits
        point_[c] += element->values[q][i] * offset;
        for (int k = 0; k < d; ++k) frames[q * d + k][c] += gradients[q * d + k][i] * offset;
      }
    }

    // Gram-Schmidt turns the tangents ∂_k F into the frame, and the same steps turn the
    // derivatives ∂_k b into derivatives along the frame.
    measure[q] = element->weights[q];
    form_.evaluate(point_.data(), coefficients_[0]);
    for (int k = 0; k < d; ++k) {
      for (int earlier = 0; earlier < k; ++earlier) {
        const double overlap = dot(frames[q * d + k], frames[q * d + earlier], ambient);
        add(frames[q * d + k], -overlap, frames[q * d + earlier], ambient);
        add(gradients[q * d + k], -overlap, gradients[q * d + earlier], width);
      }
      const double length = std::sqrt(dot(frames[q * d + k], frames[q * d + k], ambient));
      divide(frames[q * d + k], length, ambient);
      divide(gradients[q * d + k], length, width);
      measure[q] *= length;
      for (int a = 0; a < letters.rows(); ++a)
        letters[a][q * d + k] = dot(coefficients_[a], frames[q * d + k], ambient);
    }
  }
}

void CellValues::differentiate_along(const double* field, Matrix& result) const {
  std::fill(result.entries().begin(), result.entries().end(), 0.0);
  for (int row = 0; row < gradients.rows(); ++row)
    add(result[row / element->dimension], field[row], gradients[row], gradients.columns());
}

double CellValues::inner(const double* v, const double* w, int q) const {
  const int first = q * element->dimension;
  return dot(v + first, w + first, element->dimension);
}

void CellValues::integrate(const Matrix& test, const Vector& weight, const Matrix& trial,
                           int derivatives, Matrix& local) {
  const int rows_per_point = test.rows() / element->points(), width = test.columns();
  for (int q = 0, row = 0; q < element->points(); ++q)
    for (int k = 0; k < rows_per_point; ++k)
      factors_[row++] = measure[q] * (weight.empty() ? 1 : weight[q]);
  if (element->kind == CellKind::triangle && width == p2_size)
    return integrate_p2(test, factors_, trial, local);

  for (int i = 0; i < element->size; ++i)
    for (const int j : element->couplings[derivatives][i]) local[i][j] = 0;
  for (int row = 0; row < test.rows(); ++row) {
    const int* functions = element->support[row / rows_per_point].data();
    for (int i = 0; i < width; ++i) {
      const double factor = factors_[row] * test[row][i];
      if (factor == 0) continue;
      for (int j = 0; j < width; ++j) local[functions[i]][functions[j]] += factor * trial[row][j];
    }
  }
}

}  // namespace sigfem
