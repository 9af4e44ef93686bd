#pragma once

#include "fem/cell_values.h"

namespace sigfem {

/// The flow b = ∇u that carries a short-lived bridge, and how it is stabilised.
struct Flow {
  double time = 0;
  Vector potential;
  /// The potential that the stabilisation follows. It is held still for Newton's last steps.
  Vector guide;
  /// The artificial viscosity is ν = smoothing · h|b| + shock_viscosity.
  double smoothing = 0;
  Vector shock_viscosity;
};

/// What the forms of Transport need of one cell, whatever the flow. Tables and vectors are laid out
/// as in CellValues.
struct UpwindCell {
  /// What all the cells of an element share.
  struct Shared {
    explicit Shared(const Element& of);

    const Element& element;
    /// Each corner's linear function at the nodes, and the node at each corner.
    Matrix hats;
    std::vector<int> corner_nodes;
    /// Row q turns values at the quadrature points into that point's share of the nodal values of
    /// the polynomial that fits them best.
    Matrix fit;
  };

  UpwindCell(const Space& space, int cell, CellValues& geometry, const Shared& of_element);

  int points() const { return static_cast<int>(measure.size()); }
  /// A table's combination by the values of a function at all the nodes of the space.
  Vector evaluate(const Matrix& table, const Vector& nodal) const;
  /// v·w at each point.
  Vector inner(const double* v, const double* w) const;
  /// v·∇b_i at each point.
  Matrix along(const double* v) const;
  /// The same for the linear function of each corner, from that table.
  Matrix to_corners(const Matrix& table) const;
  /// local(i, j) += factor ∫ weight · test_i · trial_j. An empty weight is 1.
  void integrate(Matrix& local, double factor, const Matrix& test, const Vector& weight,
                 const Matrix& trial) const;
  /// ∫ test_i f, for each node of the cell.
  Vector load(const Matrix& test, const Vector& f) const;

  const Shared& shared;
  int index;
  const int* nodes;
  double spacing, volume_per_corner;
  Vector measure;
  Matrix gradients, letters, letter_divergences, rates;
  /// With a column for every shape function.
  Matrix laplacians;
};

/// The forms of Transport on one cell.
struct UpwindForms {
  UpwindForms(const UpwindCell& on, const Flow& flow);

  /// B_σ on scalars.
  Matrix scalar(double sigma) const;
  Matrix mass() const;
  /// What B_σ makes of the suffix bw in the word abw, with the sign of a load.
  Matrix single(int a) const;
  /// And of the suffix w.
  Matrix pair(int a, int b) const;

  const UpwindCell& cell;
  const Element& element;
  double half_time;
  /// b and κ.
  Vector velocity, diffusion;
  /// δ b·∇v and W.
  Matrix upwind, test;
};

}  // namespace sigfem
