#pragma once

#include <array>

#include "fem/space.h"
#include "model/one_form.h"
#include "model/process.h"

namespace sigfem {

/// The integrals over the reference triangle of some test functions v against the shape functions
/// b. Each has a row for each v, and a column for each b.
struct ReferenceIntegrals {
  /// Functions at the points of a rule, laid out as in an Element.
  struct Tables {
    const Matrix &values, &gradients;
  };

  ReferenceIntegrals() = default;
  ReferenceIntegrals(const Vector& weights, const Tables& tests, const Tables& trials);
  ReferenceIntegrals(const Element& element, const Matrix& values, const Matrix& gradients)
      : ReferenceIntegrals(element.weights, {values, gradients},
                           {element.values, element.gradients}) {}
  /// Of the shape functions against themselves.
  explicit ReferenceIntegrals(const Element& element)
      : ReferenceIntegrals(element, element.values, element.gradients) {}

  /// ∫ v b.
  Matrix mass;
  /// ½ ∫ (v ∂_k b − b ∂_k v).
  std::array<Matrix, 2> skew;
  /// ½ ∫ ∂_k v ∂_l b: for k = l = 0, for k = l = 1, and the sum of the other two.
  std::array<Matrix, 3> stiffness;
};

/// A straight triangle, on which the letters are constant and the process is Brownian motion. Each
/// matrix of the weak form is then a sum of ReferenceIntegrals, and needs no quadrature.
class FlatTriangle {
 public:
  /// Whether all the cells are such.
  static bool suits(const Manifold& manifold, const OneForm& form, const Process& process);

  FlatTriangle(const Space& space, const OneForm& form);
  void move_to(int cell);

  /// Twice the area, which is the factor of `mass` in M.
  double jacobian = 0;
  double longest_edge = 0;
  /// The factors of `stiffness` in ½ K.
  std::array<double, 3> stiffness{};
  /// Those of `skew` in A_a.
  std::array<double, 2> single(int a) const;
  /// That of `mass` in ½ C_ab.
  double pair(int a, int b) const { return jacobian * dot(letters_[a], letters_[b], 2) / 2; }

 private:
  const Space& space_;
  /// The letters in the ambient space, and in an orthonormal frame of the triangle.
  Matrix coefficients_, letters_, frame_;
  /// The derivatives along that frame are `first` ∂_0, and `mixed` ∂_0 + `second` ∂_1.
  double first_ = 0, mixed_ = 0, second_ = 0;
};

}  // namespace sigfem
