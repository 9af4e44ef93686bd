#pragma once

#include <array>
#include <vector>

#include "fem/tables/element_table.h"
#include "support/dense.h"

namespace sigfem {

/// A point of the integer lattice that subdivides a cell.
using Lattice = std::array<int, 3>;

/// A Lagrange element on a reference cell, with its shape functions at its quadrature points.
///
/// On cubes the quadrature points are the nodes, as in the spectral element method. That keeps
/// the order of convergence, and makes M and C diagonal and A sparse at any degree.
class Element {
 public:
  /// Elements are made once and shared.
  static const Element& get(CellKind kind, int degree);

  CellKind kind;
  int degree, dimension, size;
  /// Where each node lies (Gauss-Lobatto points on cubes), and its rank along each axis.
  std::vector<Reference> nodes;
  std::vector<Lattice> lattice;

  Vector weights;
  /// For each quadrature point, the shape functions whose value or gradient is not zero
  /// there. These are the columns of the two tables below.
  std::vector<std::vector<int>> support;
  /// b_i, with a row for each point.
  Matrix values;
  /// ∂_k b_i: row q · dimension + k.
  Matrix gradients;

  int points() const { return values.rows(); }
  /// Whether b_i and b_j meet in a form with so many derivatives in all.
  bool couples(int i, int j, int derivatives) const;
  Vector values_at(const Reference& xi) const;

 private:
  Element(CellKind cell_kind, int polynomial_degree);

  struct Jet {
    double value;
    Reference gradient;
  };
  Jet shape_function(int i, const Reference& xi) const;

  /// The coordinates of the nodes along an edge, rising.
  Vector stops_;
};

}  // namespace sigfem
