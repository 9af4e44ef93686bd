#pragma once

// What the sources of this folder share. They alone include deal.II, which is slow to compile.

#include <deal.II/fe/fe.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <cmath>
#include <type_traits>

#include "fem/deal_ii/forest.h"

namespace sigfem::deal_ii {

/// Calls action(std::integral_constant<int, dimension>).
template <typename Action>
auto with_dimension(int dimension, const Action& action) {
  if (dimension == 1) return action(std::integral_constant<int, 1>());
  if (dimension == 2) return action(std::integral_constant<int, 2>());
  return action(std::integral_constant<int, 3>());
}

/// FE_Q or FE_SimplexP, made once.
template <int dim>
const dealii::FiniteElement<dim>& finite_element(CellKind kind, int degree);

/// Some cells of a complex, as deal.II takes them.
///
/// A triangulation serves only for how cells hang together, since the metric comes from each cell's
/// own map into R^N. So its vertices lie anywhere, and it can be closed, or not orientable.
template <int dim>
struct CoarseCells {
  CoarseCells(const Complex& complex, const std::vector<int>& indices) {
    const int corners = corner_count(complex.kind);
    std::vector<int> numbers(complex.vertices, -1);
    cells.reserve(indices.size());
    for (const int index : indices) {
      dealii::CellData<dim>& cell = cells.emplace_back(corners);
      for (int corner = 0; corner < corners; ++corner) {
        const int vertex = complex.cell(index)[corner];
        if (numbers[vertex] < 0) {
          numbers[vertex] = static_cast<int>(vertices.size());
          vertices.push_back(anywhere(vertex));
        }
        cell.vertices[corner] = numbers[vertex];
      }
    }
  }

  /// Points in general position, since a debug build of deal.II checks for cells of no size.
  static dealii::Point<dim> anywhere(int vertex) {
    dealii::Point<dim> x;
    for (int k = 0; k < dim; ++k) x[k] = std::sin(std::sqrt(2.0 + k) * (vertex + 1));
    return x;
  }

  std::vector<dealii::Point<dim>> vertices;
  std::vector<dealii::CellData<dim>> cells;
};

template <int dim>
void create(dealii::Triangulation<dim>& triangulation, const Complex& complex) {
  std::vector<int> all(complex.cells());
  std::iota(all.begin(), all.end(), 0);
  const CoarseCells<dim> coarse(complex, all);
  triangulation.create_triangulation(coarse.vertices, coarse.cells, {});
}

/// Calls visit(cell, branch) for the active cells, depth first. A tree is the index of its coarse
/// cell, and not that cell's CellId, which follows p4est's order.
template <int dim, typename Visit>
void for_active_cells(const dealii::Triangulation<dim>& triangulation, const Visit& visit) {
  const auto descend = [&](const auto& self, const auto& cell, const Branch& branch) -> void {
    if (cell->is_active()) return visit(cell, branch);
    for (unsigned child = 0; child < cell->n_children(); ++child)
      self(self, cell->child(child), branch.child(dim, child));
  };
  for (const auto& cell : triangulation.cell_iterators_on_level(0))
    descend(descend, cell, Branch{cell->index()});
}

/// The balance that p4est keeps, so that a forest is the same on one rank and on many.
template <int dim>
constexpr auto full_balance = dealii::Triangulation<dim>::limit_level_difference_at_vertices;

/// Makes the forest anew in a triangulation, which may be a distributed one.
template <int dim>
void grow(dealii::Triangulation<dim>& triangulation, const Forest& forest) {
  create(triangulation, forest.coarse());
  int deepest = 0;
  for (const Branch& leaf : forest.leaves()) deepest = std::max(deepest, leaf.level);
  for (int level = 0; level < deepest; ++level) {
    for_active_cells(triangulation, [&](const auto& cell, const Branch& branch) {
      if (cell->is_locally_owned() && forest.leaves()[forest.leaf_at(branch)].level > branch.level)
        cell->set_refine_flag();
    });
    triangulation.execute_coarsening_and_refinement();
  }
}

}  // namespace sigfem::deal_ii
