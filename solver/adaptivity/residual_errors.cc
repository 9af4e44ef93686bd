#include <algorithm>
#include <cassert>

#include "adaptivity/bubble_residuals.h"
#include "adaptivity/cell_errors.h"
#include "fem/colouring.h"
#include "support/threads.h"

namespace sigfem {
namespace {

constexpr auto next = BubbleResiduals::next;

/// The bubbles, each on its own, find only part of P2's error. P1's is divided by this, so that the
/// indicators of both degrees stand in the same ratio to the truth.
constexpr double saturation = 3;

/// What a triangle's linear interpolants leave out, by family.
struct QuadraticPart {
  explicit QuadraticPart(int families)
      : energies(families), squared_bulges(families), squared_fluxes(families) {}

  void move_to(const BubbleResiduals& cell, const int* cell_nodes, const Surrogate& surrogate) {
    for (Vector* sums : {&energies, &squared_bulges, &squared_fluxes})
      std::fill(sums->begin(), sums->end(), 0.0);
    for (int c = 0; c < surrogate.values.columns(); ++c) {
      const auto at = [&](int i) { return surrogate.values[cell_nodes[i]][c]; };
      std::array<double, BubbleResiduals::corners> bulges{};
      for (int k = 0; k < BubbleResiduals::corners; ++k)
        bulges[k] = at(BubbleResiduals::corners + k) - (at(k) + at(next(k))) / 2;
      const int family = surrogate.columns[c].family;
      const double weight = square(surrogate.columns[c].weight);
      for (int k = 0; k < BubbleResiduals::corners; ++k)
        energies[family] +=
            weight * bulges[k] *
            dot(cell.quadratic_stiffness[k].data(), bulges.data(), BubbleResiduals::corners);
      squared_bulges[family] +=
          weight * dot(bulges.data(), bulges.data(), BubbleResiduals::corners);
      squared_fluxes[family] += weight * cell.squared_fluxes[c];
    }
  }

  /// A sliver's bubbles are steep across it, and so are blind to an error along it: meshes of
  /// slivers then agree, and are all wrong. So there the cubic part is also guessed from the
  /// quadratic one, as that follows from the linear one.
  double unseen_energy(const BubbleResiduals& cell, int family) const {
    // The bulges of a mode as long as the triangle, and the share of them that is cubic then. The
    // benchmark `rough_family` shows what these give on slivers.
    constexpr double unresolved_bulge = 0.03, share_if_unresolved = 0.007;
    if (cell.thinness() <= 0 || squared_bulges[family] == 0) return 0;
    const double linear = unresolved_bulge * square(cell.length) * squared_fluxes[family] /
                          (cell.mass * cell.diffusivity);
    return share_if_unresolved * cell.thinness() * energies[family] * squared_bulges[family] /
           std::max(squared_bulges[family], linear);
  }

  Vector energies, squared_bulges, squared_fluxes;
};

}  // namespace

CellErrors residual_errors(const Space& space, const CellPattern& pattern, const Equation& equation,
                           const Surrogate& surrogate) {
  assert(space.mesh().kind() == CellKind::triangle && space.mesh().degrees().first == 2);
  CellErrors errors(space.cells(), surrogate.families());
  const int count = surrogate.values.columns();
  // The bubble v alone would remove the energy r(v)² / a(v, v).
  const auto add_energies = [&](double* by_family, const double* residuals, double factor) {
    for (int c = 0; c < count;) {
      const int family = surrogate.columns[c].family;
      double sum = 0;
      for (; c < count && surrogate.columns[c].family == family; ++c)
        sum += square(surrogate.columns[c].weight * residuals[c]);
      by_family[family] += factor * sum;
    }
  };

  // For each edge, in the row of its middle: the residuals of its bubble, a(v, v), and how many
  // cells have it.
  Matrix edges(space.nodes(), count + 2);
  struct Room {
    BubbleResiduals local;
    QuadraticPart quadratic;
  };
  const Room room{{space, equation, surrogate}, QuadraticPart(surrogate.families())};
  Colouring(space, pattern).for_each_cell(room, equation.tasks_at_once(), [&](Room& own, int cell) {
    auto& [local, quadratic] = own;
    local.move_to(cell);
    const int* cell_nodes = space.cell_nodes(cell);
    for (int k = 0; k < BubbleResiduals::corners; ++k) {
      const auto number = [&](int corner) { return space.global_numbers()[cell_nodes[corner]]; };
      double* edge = edges[cell_nodes[BubbleResiduals::corners + k]];
      add(edge, number(k) < number(next(k)) ? 1 : -1, local.residuals[k], count);
      edge[count] += local.energies[k];
      edge[count + 1] += 1;
    }
    add_energies(errors.energies[cell], local.residuals[BubbleResiduals::corners],
                 1 / local.energies[BubbleResiduals::corners]);

    errors.volumes[cell] = local.volume;
    errors.masses[cell] = local.mass;
    errors.diffusivities[cell] = local.diffusivity;
    errors.lengths[cell] = local.length;
    quadratic.move_to(local, cell_nodes, surrogate);
    for (int family = 0; family < surrogate.families(); ++family) {
      errors.lower_energies[cell][family] = quadratic.energies[family] / saturation;
      errors.energies[cell][family] += quadratic.unseen_energy(local, family);
    }
  });
  space.sum_shared(edges[0], edges.columns());
  for (const int node : surrogate.fixed) std::fill_n(edges[node], count, 0.0);

  // Each of its cells gets an equal share of an edge's energy.
  constexpr int grain = 1024;
  Matrix shares(space.nodes(), surrogate.families());
  parallel_ranges(space.nodes(), grain, [&](int first, int end) {
    for (int node = first; node < end; ++node)
      if (const double* edge = edges[node]; edge[count + 1] > 0)
        add_energies(shares[node], edge, 1 / (edge[count] * edge[count + 1]));
  });
  for (int cell = 0; cell < space.cells(); ++cell)
    for (int k = 0; k < BubbleResiduals::corners; ++k)
      add(errors.energies[cell], 1, shares[space.cell_nodes(cell)[BubbleResiduals::corners + k]],
          shares.columns());
  return errors;
}

}  // namespace sigfem
