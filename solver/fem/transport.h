#pragma once

#include <vector>

#include "fem/operators.h"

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

/// The streamline-upwind forms of σψ + b·Dψ − (t/2) D²ψ. With κ = max(t/2, ν) and the test
/// functions W = v + δ b·∇v,
///
///     B_σ(ψ) = (weak form of −D², with κ inside) + ∫ W (σψ + b·Dψ) − Σ_cells ∫ δ (b·∇v)(t/2) D²ψ.
///
/// The mesh is uniform. Every rank has the whole space and gets whole results, but integrates only
/// its share of cells.
class Transport {
 public:
  Transport(const Space& space, const OneForm& form, const Communicator& ranks);

  /// Newton's equation for the potential: B_σ on scalars, and the loads ∫ W (|b|²/2 + source)
  /// and ∫ W.
  struct Linearisation {
    SparseMatrix matrix;
    Vector load, unit_load;
  };
  Linearisation linearise(const Flow& flow, double sigma, const Vector& source) const;

  /// For the words: `stiffness` is B_σ, and `mass` tests with W.
  Operators operators(const Flow& flow, double sigma) const;

  /// How much the flow slows within a cell's length, −Δu H/2, from the weak Laplacian at the
  /// vertices. It shrinks with H where u is smooth, and does not on the cut locus.
  Vector slowing(const Vector& potential) const;

  /// How much of the potential a cell's polynomials of one degree less would miss. Of high degree
  /// it is tiny where u is smooth, and a tenth of h times the jump in b at a kink.
  Vector ripples(const Vector& potential) const;

  const Element& element() const { return element_; }
  /// h, the spacing of the nodes round each node.
  const Vector& spacings() const { return spacings_; }

 private:
  struct CellTables;
  struct CellFlow;

  /// Spreads values at the vertices linearly over the other nodes.
  void fill_from_vertices(Vector& values) const;

  const Space& space_;
  const Element& element_;
  Communicator ranks_;
  int letters_;
  std::shared_ptr<const Pattern> pattern_;
  /// b_i at the quadrature points, and each corner's linear function at the nodes.
  Matrix values_, hats_;
  std::vector<int> corner_nodes_;
  std::vector<std::shared_ptr<const CellTables>> cells_;
  /// The integral of each vertex's linear function.
  Vector vertex_volumes_, spacings_;
};

}  // namespace sigfem
