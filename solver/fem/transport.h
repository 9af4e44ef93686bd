#pragma once

#include <vector>

#include "fem/colouring.h"
#include "fem/operators.h"
#include "fem/upwind_cell.h"

namespace sigfem {

/// The streamline-upwind forms of σψ + b·Dψ − (t/2) D²ψ. With κ = max(t/2, ν) and the test
/// functions W = v + δ b·∇v,
///
///     B_σ(ψ) = (weak form of −D², with κ inside) + ∫ W (σψ + b·Dψ) − Σ_cells ∫ δ (b·∇v)(t/2) D²ψ.
///
/// No node may hang. Every rank has the whole space and gets whole results, but integrates only
/// its share of the cells.
class Transport {
 public:
  Transport(const Space& space, const OneForm& form, const Communicator& ranks);
  Transport(const Transport&) = delete;
  Transport& operator=(const Transport&) = delete;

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

  const Element& element() const { return shared_.element; }
  const Communicator& ranks() const { return ranks_; }
  /// That of B_σ.
  const std::shared_ptr<const Pattern>& pattern() const { return patterns_.back(); }
  /// h, the spacing of the nodes round each node.
  const Vector& spacings() const { return spacings_; }

 private:
  void for_each_cell(const std::function<void(const UpwindCell&, Scatter&)>& visit) const;
  /// Sums over the cells round each vertex what they give for their corners.
  Vector sum_at_vertices(const std::function<Vector(const UpwindCell&)>& by_corner) const;
  /// Spreads such sums, over the vertices' volumes, linearly over the other nodes.
  Vector spread(const Vector& sums) const;

  const Space& space_;
  UpwindCell::Shared shared_;
  Communicator ranks_;
  Alphabet alphabet_;
  /// For forms with 0 to 3 derivatives.
  std::array<std::shared_ptr<const Pattern>, 4> patterns_;
  Colouring colouring_;
  /// Null for those of other ranks.
  std::vector<std::unique_ptr<const UpwindCell>> cells_;
  /// The integral of each vertex's linear function.
  Vector vertex_volumes_;
  Vector spacings_, widths_;
};

}  // namespace sigfem
