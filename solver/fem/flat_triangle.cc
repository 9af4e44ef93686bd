#include "fem/flat_triangle.h"

#include <algorithm>
#include <cmath>

#include "support/eigen.h"

namespace sigfem {

ReferenceIntegrals::ReferenceIntegrals(const Vector& weights, const Tables& tests,
                                       const Tables& trials) {
  // ½ ∫ of a derivative of v against one of b, where −1 stands for none.
  const auto half = [&](int of_test, int of_trial) -> Dense {
    const auto table = [](const Tables& all, int axis) -> Dense {
      if (axis < 0) return view(all.values);
      return view(all.gradients)(Eigen::seqN(axis, all.values.rows(), 2), Eigen::all);
    };
    const Dense weighted = view(weights).asDiagonal() * table(tests, of_test) / 2;
    return weighted.transpose() * table(trials, of_trial);
  };
  mass = to_matrix(2 * half(-1, -1));
  for (const int k : {0, 1}) {
    skew[k] = to_matrix(half(-1, k) - half(k, -1));
    stiffness[k] = to_matrix(half(k, k));
  }
  stiffness[2] = to_matrix(half(0, 1) + half(1, 0));
}

bool FlatTriangle::suits(const Manifold& manifold, const OneForm& form, const Process& process) {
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
