#pragma once

#include "fem/flat_triangle.h"

namespace sigfem {

/// A Lagrange triangle with one more function for each mode of the Cones at its corners.
///
/// Let ρ be 1 minus the hat function of a corner. A mode is ρ^α times its values on the far edge.
/// We interpolate those at the edge's nodes, write ρ^α by a few fixed powers, and subtract the
/// product's own interpolant. So a cone function is continuous, vanishes at all nodes and outside
/// the cells of its vertex, and is a sum of reference functions, whose integrals are found once.
/// That is a stable generalised finite element (Babuška and Banerjee, CMAME 201, 2012).
///
/// The shape function of a vertex has its cone functions taken off. All of them then still add up
/// to 1, and the unknown of a cone function acts like a second node at its vertex.
class ConeElement {
 public:
  /// That of a mesh's cell, until it is moved to another.
  explicit ConeElement(const Mesh& mesh);
  void move_to(int cell);

  /// What `values_at` needs of some places, whatever the cell.
  Matrix tabulate(const std::vector<Reference>& places) const;
  /// A row for each of those: the shape functions, and then the cone functions by corner.
  Matrix values_at(const Matrix& places) const;
  /// Of each of them against each. They hold until the next call.
  const ReferenceIntegrals& integrals();

 private:
  /// The reference functions of one degree.
  struct Basis;
  struct Function {
    int corner;
    /// Of that corner's reference functions.
    Vector coefficients;
  };

  void integrate(const Matrix& of_basis, double symmetry, Matrix& local);

  const Mesh& mesh_;
  const Basis& basis_;
  std::vector<Function> functions_;
  ReferenceIntegrals integrals_;
  Vector row_;
};

}  // namespace sigfem
