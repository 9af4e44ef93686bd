#include "fem/flat_triangle.h"

#include <algorithm>
#include <cmath>

namespace sigfem {

ReferenceIntegrals::ReferenceIntegrals(const Element& element, const Matrix& values,
                                       const Matrix& gradients)
    : mass(values.columns(), element.size), skew{mass, mass}, stiffness{mass, mass, mass} {
  for (int q = 0; q < element.points(); ++q)
    for (int i = 0; i < mass.rows(); ++i) {
      const auto gain = [&](Matrix& integrals, double test, const double* trials) {
        add(integrals[i], element.weights[q] * test, trials, element.size);
      };
      gain(mass, values[q][i], element.values[q]);
      for (const int k : {0, 1}) {
        const double half_slope = gradients[2 * q + k][i] / 2;
        gain(skew[k], values[q][i] / 2, element.gradients[2 * q + k]);
        gain(skew[k], -half_slope, element.values[q]);
        gain(stiffness[k], half_slope, element.gradients[2 * q + k]);
        gain(stiffness[2], half_slope, element.gradients[2 * q + 1 - k]);
      }
    }
}

bool FlatTriangle::suits(const Space& space, const OneForm& form, const Process& process) {
  const Manifold& manifold = space.mesh().manifold();
  return manifold.kind() == CellKind::triangle && manifold.is_flat() &&
         manifold.metric() == nullptr && form.is_built_in() && !form.has_time() &&
         process.is_brownian() && !process.has_killing();
}

FlatTriangle::FlatTriangle(const Space& space, const OneForm& form)
    : space_(space),
      coefficients_(form.letters(), space.positions().columns() + 1),
      letters_(form.letters(), 2),
      frame_(2, space.positions().columns()) {
  form.evaluate(frame_[0], coefficients_[0]);
}

void FlatTriangle::move_to(int cell) {
  const int ambient = frame_.columns();
  const auto corner = [&](int k) { return space_.positions()[space_.cell_nodes(cell)[k]]; };
  for (const int k : {0, 1})
    for (int c = 0; c < ambient; ++c) frame_[k][c] = corner(k + 1)[c] - corner(0)[c];
  // Gram and Schmidt keep the digits of a sliver's height, which the determinant would lose.
  const auto normalise = [&](double* vector) {
    const double length = std::sqrt(dot(vector, vector, ambient));
    for (int c = 0; c < ambient; ++c) vector[c] /= length;
    return length;
  };
  const double base = normalise(frame_[0]), offset = dot(frame_[0], frame_[1], ambient);
  add(frame_[1], -offset, frame_[0], ambient);
  const double height = normalise(frame_[1]);

  jacobian = base * height;
  longest_edge = std::sqrt(
      std::max(square(base), square(height) + std::max(square(offset), square(base - offset))));
  first_ = 1 / base;
  second_ = 1 / height;
  mixed_ = -offset * first_ * second_;
  stiffness = {jacobian * (square(first_) + square(mixed_)), jacobian * square(second_),
               jacobian * mixed_ * second_};
  for (int a = 0; a < letters_.rows(); ++a)
    for (const int k : {0, 1}) letters_[a][k] = dot(coefficients_[a], frame_[k], ambient);
}

std::array<double, 2> FlatTriangle::single(int a) const {
  return {jacobian * (letters_[a][0] * first_ + letters_[a][1] * mixed_),
          jacobian * letters_[a][1] * second_};
}

}  // namespace sigfem
