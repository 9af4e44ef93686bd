#pragma once

#include "fem/space.h"
#include "geometry/one_form.h"

namespace sigfem {

/// The geometry of one cell at its quadrature points. Tangent vectors are given in an
/// orthonormal frame at each point, found from the nodes' coordinates in R^N. So the weak forms
/// need no metric and no orientation, and are the same in every dimension. Tables of shape
/// functions have the columns of Element::support.
class CellValues {
 public:
  CellValues(const Space& space, const OneForm& form);

  void move_to(int cell);

  /// That of the cell moved to.
  const Element* element = nullptr;
  /// The volume that each quadrature point stands for.
  Vector measure;
  /// The frame: row q · d + k is e_k at point q.
  Matrix frames;
  /// ∇b_i: row q · d + k is the component along the frame's vector e_k at point q.
  Matrix gradients;
  /// φ^a(e_k): row a, column q · d + k.
  Matrix letters;

  /// v·∇b_i at each point, for a tangent field laid out like a row of `letters`.
  void differentiate_along(const double* field, Matrix& result) const;
  /// v·w at point q, for two such fields.
  double inner(const double* v, const double* w, int q) const;

  /// local(i, j) = ∫ weight · test_i · trial_j. Both factors have a row for each point, or d rows
  /// for vectors. An empty weight is 1. Only the entries that a form with so many derivatives
  /// couples are set.
  void integrate(const Matrix& test, const Vector& weight, const Matrix& trial, int derivatives,
                 Matrix& local);

 private:
  const Space& space_;
  const OneForm& form_;
  Matrix coefficients_;
  Vector point_, factors_;
};

}  // namespace sigfem
