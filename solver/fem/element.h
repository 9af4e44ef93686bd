#pragma once

#include <array>
#include <memory>
#include <vector>

#include "geometry/complex.h"
#include "support/dense.h"

namespace sigfem {

/// A point of the integer lattice that subdivides a cell.
using Lattice = std::array<int, 3>;

/// deal.II's Lagrange element on a reference cell, tabulated at its quadrature rule. Its source
/// is the one file of the solver that includes deal.II, whose headers are slow to compile.
///
/// On cubes the quadrature points are the nodes, as in the spectral element method. That keeps
/// the order of convergence, and makes M and C diagonal and A sparse at any degree.
class Element {
 public:
  /// Elements are made once and shared.
  static const Element& get(CellKind kind, int degree);
  /// deal.II's simplices stop at degree 2.
  static int highest_degree(CellKind kind);

  CellKind kind;
  int degree, dimension, size;
  /// Where each node lies (Gauss-Lobatto points on cubes), and its rank along each axis.
  std::vector<Reference> nodes;
  std::vector<Lattice> lattice;

  Vector weights;
  /// For each quadrature point, the shape functions that do not vanish there with their
  /// gradients. These are the columns of the two tables below.
  std::vector<std::vector<int>> support;
  /// b_i, with a row for each point.
  Matrix values;
  /// ∂_k b_i: row q · dimension + k.
  Matrix gradients;

  int points() const { return values.rows(); }
  /// Whether b_i and b_j meet in a form with so many derivatives in all.
  bool couples(int i, int j, int derivatives) const;
  Vector values_at(const Reference& xi) const;

  /// The shape functions, with deal.II's dimension template erased.
  struct Basis;

 private:
  Element(CellKind cell_kind, int polynomial_degree);
  std::shared_ptr<const Basis> basis_;
};

}  // namespace sigfem
