#pragma once

#include <array>
#include <functional>
#include <vector>

#include "geometry/complex.h"
#include "support/limits.h"
#include "support/vectors.h"

namespace sigfem {

/// A point of the integer lattice that subdivides a cell.
using Lattice = std::array<int, 3>;

/// For each shape function of a cell, those that it meets in a bilinear form.
using Couplings = std::vector<std::vector<int>>;

/// The nodes of a quadratic triangle.
constexpr int p2_size = 6;

/// Of a result. The elements go on, and give comparisons.
constexpr int highest_degree(CellKind kind) {
  return kind == CellKind::triangle || kind == CellKind::hexahedron ? 8 : limits::degree;
}

/// A Lagrange element, with its shape functions at its quadrature points.
///
/// On cubes the quadrature points are the nodes, as in the spectral element method. That keeps
/// the order of convergence, and makes M and C diagonal and A sparse at any degree.
class Element {
 public:
  /// Elements are made once and shared.
  static const Element& get(CellKind kind, int degree);

  CellKind kind;
  int degree, dimension, size = 0;
  /// Where each node lies (Gauss-Lobatto points on cubes), and its rank along each axis.
  std::vector<Reference> nodes;
  std::vector<Lattice> lattice;
  /// For forms with 0 to 3 derivatives in all.
  std::array<Couplings, 4> couplings;

  std::vector<Reference> quadrature_points;
  Vector weights;
  /// For each quadrature point, the shape functions whose value or gradient is not zero
  /// there. These are the columns of the two tables below.
  std::vector<std::vector<int>> support;
  /// b_i, with a row for each point.
  Matrix values;
  /// ∂_k b_i: row q · dimension + k.
  Matrix gradients;

  int points() const { return values.rows(); }
  Vector values_at(const Reference& xi) const { return values_at_(xi); }
  /// local(i, j) += Σ factors(r) test(r, i) trial(r, j), over the rows of two tables that are laid
  /// out like `values` or like `gradients`.
  void add_products(const Matrix& test, const Vector& factors, const Matrix& trial,
                    Matrix& local) const;
  /// Turns nodal values into those of their interpolant of a lower degree, at the same nodes.
  /// Degree 0 is the value at the centre.
  Matrix interpolation(int lower_degree) const;

 private:
  Element(CellKind cell_kind, int polynomial_degree);

  std::function<Vector(const Reference&)> values_at_;
};

}  // namespace sigfem
