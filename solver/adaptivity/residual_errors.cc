#include <algorithm>
#include <cassert>

#include "adaptivity/cell_errors.h"
#include "fem/cell_values.h"

namespace sigfem {
namespace {

/// deal.II's P2 has the corners first, and then the middle of the edge from corner k to the next.
constexpr int corners = 3, nodes = 6, bubbles = 4;
int next(int corner) { return (corner + 1) % corners; }

/// The bubbles, each on its own, find only part of P2's error. P1's is divided by this, so that the
/// indicators of both degrees stand in the same ratio to the truth.
constexpr double saturation = 3;

/// A value, the derivatives along the frame, and that along the drift.
using Jet = std::array<double, 4>;

Jet times(const Jet& a, const Jet& b) {
  return {a[0] * b[0], a[0] * b[1] + a[1] * b[0], a[0] * b[2] + a[2] * b[0],
          a[0] * b[3] + a[3] * b[0]};
}

Jet plus(Jet a, double factor, const Jet& b) {
  add(a.data(), factor, b.data(), 4);
  return a;
}

/// The weak form of a surrogate's equations on one triangle, tested with the bubbles
/// λ_i λ_j (λ_i − λ_j) of its edges and λ_0 λ_1 λ_2:
///
///     r_aw(v) = ∫ reaction_aw v + ½ (DY)_aw·∇v − ½ φ^a·(DY)_w v,    (DY)_aw = ∇Y_aw + φ^a Y_w.
///
/// A drift takes ∫ (β·∇Y_aw + rate_a Y_w) v from that, and from the adjoint's ∫ Z_aw β·∇v − rate_a
/// Z_w v.
class BubbleResiduals {
 public:
  BubbleResiduals(const Space& space, const Problem& problem, const Surrogate& surrogate)
      : geometry(space, problem.form, problem.process),
        residuals(bubbles, surrogate.values.columns()),
        space_(space),
        surrogate_(surrogate),
        jets_(problem.process.is_symmetric() ? 3 : 4, residuals.columns()),
        sources_(residuals.columns()) {}

  void move_to(int cell) {
    geometry.move_to(cell);
    std::fill(residuals.entries().begin(), residuals.entries().end(), 0.0);
    energies = {};
    quadratic_stiffness = {};
    squared_fluxes.assign(residuals.columns(), 0);
    for (int q = 0; q < geometry.element->points(); ++q) add_point(space_.cell_nodes(cell), q);
  }

  CellValues geometry;
  /// A row for each bubble.
  Matrix residuals;
  /// a(v, v) of each bubble.
  std::array<double, bubbles> energies{};
  /// ½ ∫ ∇b_i·∇b_j for the shape functions of the edges.
  std::array<std::array<double, corners>, corners> quadratic_stiffness{};
  /// ∫ |DY|² of each column.
  Vector squared_fluxes;

 private:
  bool has_drift() const { return jets_.rows() > 3; }

  Jet shape(int q, int i) const {
    return {geometry.element->values[q][i], geometry.gradients[2 * q][i],
            geometry.gradients[2 * q + 1][i], has_drift() ? geometry.advection[q][i] : 0};
  }

  std::array<Jet, bubbles> bubbles_at(int q) const {
    std::array<Jet, corners> lambda{};
    for (int k = 0; k < corners; ++k)
      lambda[k] = plus(plus(shape(q, k), 0.5, shape(q, corners + k)), 0.5,
                       shape(q, corners + next(next(k))));
    std::array<Jet, bubbles> all{};
    for (int k = 0; k < corners; ++k)
      all[k] = times(times(lambda[k], lambda[next(k)]), plus(lambda[k], -1, lambda[next(k)]));
    all[corners] = times(times(lambda[0], lambda[1]), lambda[2]);
    return all;
  }

  /// Leaves Y, DY and what multiplies β·∇v in the rows of `jets_`, and what multiplies v in
  /// `sources_`.
  void evaluate(const int* cell_nodes, int q) {
    const int count = residuals.columns();
    std::fill(jets_.entries().begin(), jets_.entries().end(), 0.0);
    std::fill(sources_.begin(), sources_.end(), 0.0);
    for (int i = 0; i < nodes; ++i) {
      const Jet b = shape(q, i);
      for (int k = 0; k < jets_.rows(); ++k)
        add(jets_[k], b[k], surrogate_.values[cell_nodes[i]], count);
      add(sources_.data(), b[0], surrogate_.reactions[cell_nodes[i]], count);
    }
    for (int c = 0; c < count; ++c) {  // a suffix stands before its words
      const Surrogate::Column& column = surrogate_.columns[c];
      for (int k = 0; k < 2 && column.suffix >= 0; ++k) {
        const double letter = geometry.letters[column.letter][2 * q + k];
        jets_[1 + k][c] += letter * jets_[0][column.suffix];
        sources_[c] -= 0.5 * letter * jets_[1 + k][column.suffix];
      }
      const bool is_adjoint = Surrogate::is_adjoint(column);
      if (column.suffix >= 0 && geometry.rates.rows() > 0)
        sources_[c] +=
            (is_adjoint ? 1 : -1) * geometry.rates[column.letter][q] * jets_[0][column.suffix];
      if (!has_drift()) continue;
      if (!is_adjoint) sources_[c] -= jets_[3][c];
      jets_[3][c] = is_adjoint ? -jets_[0][c] : 0;
    }
  }

  void add_point(const int* cell_nodes, int q) {
    evaluate(cell_nodes, q);
    const double measure = geometry.measure[q];
    const std::array<Jet, bubbles> tests = bubbles_at(q);
    for (int b = 0; b < bubbles; ++b) {
      const auto [v, along_first, along_second, along_drift] = tests[b];
      energies[b] += measure * (surrogate_.pole * square(v) +
                                (square(along_first) + square(along_second)) / 2);
      for (int c = 0; c < residuals.columns(); ++c)
        residuals[b][c] += measure * (sources_[c] * v +
                                      (jets_[1][c] * along_first + jets_[2][c] * along_second) / 2);
      if (has_drift()) add(residuals[b], measure * along_drift, jets_[3], residuals.columns());
    }
    for (int c = 0; c < residuals.columns(); ++c)
      squared_fluxes[c] += measure * (square(jets_[1][c]) + square(jets_[2][c]));
    for (int i = 0; i < corners; ++i)
      for (int j = 0; j < corners; ++j)
        quadratic_stiffness[i][j] +=
            measure * dot(&shape(q, corners + i)[1], &shape(q, corners + j)[1], 2) / 2;
  }

  const Space& space_;
  const Surrogate& surrogate_;
  Matrix jets_;
  Vector sources_;
};

/// What a triangle's linear interpolants leave out, by family.
struct QuadraticPart {
  QuadraticPart(const BubbleResiduals& cell, const int* cell_nodes, const Surrogate& surrogate)
      : energies(surrogate.families()), squared_bulges(energies), squared_fluxes(energies) {
    for (int c = 0; c < surrogate.values.columns(); ++c) {
      const auto at = [&](int i) { return surrogate.values[cell_nodes[i]][c]; };
      std::array<double, corners> bulges{};
      for (int k = 0; k < corners; ++k) bulges[k] = at(corners + k) - (at(k) + at(next(k))) / 2;
      const int family = surrogate.columns[c].family;
      const double weight = square(surrogate.columns[c].weight);
      for (int k = 0; k < corners; ++k)
        energies[family] +=
            weight * bulges[k] * dot(cell.quadratic_stiffness[k].data(), bulges.data(), corners);
      squared_bulges[family] += weight * dot(bulges.data(), bulges.data(), corners);
      squared_fluxes[family] += weight * cell.squared_fluxes[c];
    }
  }

  /// A sliver's bubbles are steep across it, and so are blind to an error along it: meshes of
  /// slivers then agree, and are all wrong. So there the cubic part is also guessed from the
  /// quadratic one, as that follows from the linear one.
  double unseen_energy(int family, double area, double mass, double length) const {
    // The bulges of a mode as long as the triangle, and the share of them that is cubic then. The
    // benchmark `estimates` shows what these give on slivers.
    constexpr double unresolved_bulge = 0.03, share_if_unresolved = 0.007;
    constexpr double least_good_height = 0.25;  // over the longest edge
    const double thinness = 1 - 2 * area / square(length) / least_good_height,
                 linear = unresolved_bulge * square(length) * squared_fluxes[family] / mass;
    if (thinness <= 0 || squared_bulges[family] == 0) return 0;
    return share_if_unresolved * thinness * energies[family] * squared_bulges[family] /
           std::max(squared_bulges[family], linear);
  }

  Vector energies, squared_bulges, squared_fluxes;
};

}  // namespace

CellErrors residual_errors(const Space& space, const Problem& problem, const Surrogate& surrogate) {
  assert(space.mesh().kind() == CellKind::triangle && space.mesh().degrees().first == 2);
  CellErrors errors(space.cells(), surrogate.families());
  const int count = surrogate.values.columns();
  // The bubble v alone would remove the energy r(v)² / a(v, v).
  const auto add_energies = [&](int cell, const double* residuals, double factor) {
    for (int c = 0; c < count; ++c)
      errors.energies[cell][surrogate.columns[c].family] +=
          factor * square(surrogate.columns[c].weight * residuals[c]);
  };

  // For each side of each cell: the residuals of its bubble, and a(v, v).
  Matrix sides(corners * space.cells(), count + 1);
  share_cells(space, [&](int first, int end) {
    BubbleResiduals local(space, problem, surrogate);
    for (int cell = first; cell < end; ++cell) {
      local.move_to(cell);
      const int* cell_nodes = space.cell_nodes(cell);
      for (int k = 0; k < corners; ++k) {
        const auto number = [&](int corner) { return space.global_numbers()[cell_nodes[corner]]; };
        add(sides[corners * cell + k], number(k) < number(next(k)) ? 1 : -1, local.residuals[k],
            count);
        sides[corners * cell + k][count] = local.energies[k];
      }
      add_energies(cell, local.residuals[corners], 1 / local.energies[corners]);

      errors.take_measures(cell, local.geometry);
      const QuadraticPart quadratic(local, cell_nodes, surrogate);
      const double length = longest_edge(*problem.manifold, space.cell(cell));
      for (int family = 0; family < surrogate.families(); ++family) {
        errors.lower_energies[cell][family] = quadratic.energies[family] / saturation;
        errors.energies[cell][family] += quadratic.unseen_energy(
            family, errors.volumes[cell], errors.masses[cell] * errors.diffusivities[cell], length);
      }
    }
  });

  // Their sums for each edge, in the row of its middle, and how many cells have it.
  Matrix edges(space.nodes(), count + 2);
  for (int side = 0; side < sides.rows(); ++side) {
    double* edge = edges[space.cell_nodes(side / corners)[corners + side % corners]];
    add(edge, 1, sides[side], count + 1);
    edge[count + 1] += 1;
  }
  space.sum_shared(edges[0], edges.columns());
  for (const int node : surrogate.fixed) std::fill_n(edges[node], count, 0.0);

  for (int cell = 0; cell < space.cells(); ++cell)
    for (int k = 0; k < corners; ++k) {
      const double* edge = edges[space.cell_nodes(cell)[corners + k]];
      add_energies(cell, edge, 1 / (edge[count] * edge[count + 1]));
    }
  return errors;
}

}  // namespace sigfem
