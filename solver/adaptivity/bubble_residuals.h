#pragma once

#include <array>
#include <optional>

#include "adaptivity/surrogate.h"
#include "fem/cell_values.h"
#include "fem/crease_fluxes.h"
#include "fem/flat_triangle.h"

namespace sigfem {

/// The weak form of a surrogate's equations on one P2 triangle, tested with the bubbles
/// λ_i λ_j (λ_i − λ_j) of its edges and λ_0 λ_1 λ_2:
///
///     r_aw(v) = ∫ reaction_aw v + ½ (DY)_aw·∇v − ½ φ^a·(DY)_w v,    (DY)_aw = ∇Y_aw + φ^a Y_w.
///
/// A drift takes ∫ (β·∇Y_aw + rate_a Y_w) v from that, and from the adjoint's ∫ Z_aw β·∇v − rate_a
/// Z_w v.
class BubbleResiduals {
 public:
  /// deal.II's P2 has the corners first, and then the middle of the edge from corner k to the next.
  static constexpr int corners = 3, nodes = 6, bubbles = 4;
  static int next(int corner) { return (corner + 1) % corners; }

  BubbleResiduals(const Space& space, const Equation& equation, const Surrogate& surrogate);
  void move_to(int cell);

  /// Positive for a sliver, and at most 1.
  double thinness() const;

  /// As in CellErrors, and the longest edge.
  double volume = 0, mass = 0, diffusivity = 1, length = 0;
  /// A row for each bubble.
  Matrix residuals;
  /// a(v, v) of each bubble.
  std::array<double, bubbles> energies{};
  /// ½ ∫ ∇b_i·∇b_j for the shape functions of the edges.
  std::array<std::array<double, corners>, corners> quadratic_stiffness{};
  /// On a sliver, ∫ |DY|² of each column.
  Vector squared_fluxes;

 private:
  /// A value, the derivatives along the frame, and that along the drift.
  using Jet = std::array<double, 4>;
  using OfBubbles = std::array<double, bubbles>;

  struct Flat {
    Flat(const Space& space, const OneForm& form, const Matrix& values, const Matrix& gradients);

    FlatTriangle cell;
    ReferenceIntegrals of_bubbles, of_shapes;
    /// For each bubble against itself: `mass`, and then `stiffness`.
    std::array<std::array<double, 4>, bubbles> squares{};
    /// For each column that is a suffix: `mass` and the two of `skew`, times its values.
    std::vector<std::array<OfBubbles, 3>> moments;
    std::vector<int> suffixes;
  };
  void in_closed_form(const int* cell_nodes);

  void by_quadrature(int cell);
  bool has_drift() const { return jets_.rows() > 3; }
  Jet shape(int q, int i) const;
  /// Leaves Y, DY and what multiplies β·∇v in the rows of `jets_`, and what multiplies v in
  /// `sources_`.
  void evaluate(const int* cell_nodes, int q);
  void add_point(const int* cell_nodes, int q);
  void add_flux(const int* cell_nodes, const CreaseFlux& flux);

  const Space& space_;
  const Equation& equation_;
  const Surrogate& surrogate_;
  std::optional<Flat> flat_;
  CellValues geometry_;
  Matrix jets_;
  Vector sources_;
};

}  // namespace sigfem
