#include "fem/deal_ii/numbering.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/hp/fe_collection.h>
#include <deal.II/lac/affine_constraints.h>

#include <cassert>

#include "fem/deal_ii/common.h"
#include "fem/deal_ii/partition.h"
#include "fem/high_triangles.h"
#include "fem/junctions.h"

namespace sigfem {
namespace {

template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> triangulate(const Complex& complex,
                                                        const Forest* forest,
                                                        const Communicator& ranks) {
  if (ranks.size() > 1) return deal_ii::partition<dim>(complex, forest, ranks);
  auto whole = std::make_unique<dealii::Triangulation<dim>>();
  if (forest != nullptr)
    deal_ii::grow(*whole, *forest);
  else
    deal_ii::create(*whole, complex);
  return whole;
}

template <int dim>
using OwnCells =
    std::vector<std::pair<int, typename dealii::DoFHandler<dim>::active_cell_iterator>>;

/// This rank's cells, in the order of their indices in the mesh.
template <int dim>
OwnCells<dim> own_cells(const Mesh& mesh, const dealii::DoFHandler<dim>& handler) {
  const dealii::Triangulation<dim>& triangulation = handler.get_triangulation();
  OwnCells<dim> cells;
  deal_ii::for_active_cells(triangulation, [&](const auto& cell, const Branch& branch) {
    if (!cell->is_locally_owned()) return;
    const Forest* forest = mesh.forest();
    const int index = forest != nullptr ? forest->leaf_at(branch)
                                        : static_cast<int>(cell->id().get_coarse_cell_id());
    assert(forest == nullptr || forest->leaves()[index].level == branch.level);
    cells.push_back({index, {&triangulation, cell->level(), cell->index(), &handler}});
  });
  const auto by_index = [](const auto& a, const auto& b) { return a.first < b.first; };
  if (!std::is_sorted(cells.begin(), cells.end(), by_index))
    std::sort(cells.begin(), cells.end(), by_index);
  return cells;
}

template <int dim>
std::map<int, Probe> hanging_nodes(const dealii::DoFHandler<dim>& handler,
                                   const Communicator& ranks) {
  const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(handler);
  // A ghost node can hang on nodes beyond the layer of ghosts, so the constraints must be free to
  // grow past those: by themselves from deal.II 9.6 on, and before that by having no bounds.
#if DEAL_II_VERSION_GTE(9, 6, 0)
  dealii::AffineConstraints<double> constraints(handler.locally_owned_dofs(), relevant);
#else
  dealii::AffineConstraints<double> constraints;
#endif
  dealii::DoFTools::make_hanging_node_constraints(handler, constraints);
  if (ranks.size() > 1)
    constraints.make_consistent_in_parallel(handler.locally_owned_dofs(), relevant, ranks.handle());
  constraints.close();
  std::map<int, Probe> lines;
  for (const auto& line : constraints.get_lines())
    lines.emplace(line.index, Probe(line.entries.begin(), line.entries.end()));
  return lines;
}

template <int dim>
Numbering number_nodes_in(const Mesh& mesh, const Communicator& ranks) {
  std::optional<Junctions> junctions;
  if (mesh.manifold().topology().junctions() > 0) junctions.emplace(mesh.complex());
  const auto triangulation =
      triangulate<dim>(junctions ? junctions->cut_open() : mesh.complex(), mesh.forest(), ranks);
  dealii::DoFHandler<dim> handler(*triangulation);
  const OwnCells<dim> cells = own_cells(mesh, handler);

  auto [lowest, highest] = mesh.degrees();
  if (mesh.kind() == CellKind::triangle)
    lowest = highest = std::min(highest, highest_simplex_degree);
  dealii::hp::FECollection<dim> elements;
  for (int degree = lowest; degree <= highest; ++degree)
    elements.push_back(deal_ii::finite_element<dim>(mesh.kind(), degree));
  if (highest > lowest)
    for (const auto& [index, cell] : cells)
      cell->set_active_fe_index(mesh.cells()[index].degree - lowest);
  handler.distribute_dofs(elements);

  Numbering numbering;
  std::vector<dealii::types::global_dof_index> nodes;
  for (const auto& [index, cell] : cells) {
    nodes.resize(cell->get_fe().n_dofs_per_cell());
    cell->get_dof_indices(nodes);
    numbering.cells.push_back(index);
    numbering.cell_nodes.insert(numbering.cell_nodes.end(), nodes.begin(), nodes.end());
  }
  if (mesh.forest() != nullptr) numbering.constraints = hanging_nodes(handler, ranks);
  if (junctions) junctions->join(numbering, highest, ranks);

  const dealii::IndexSet& owned = handler.locally_owned_dofs();
  assert(owned.is_contiguous());
  numbering.first_owned = owned.is_empty() ? 0 : static_cast<int>(*owned.begin());
  numbering.end_owned = numbering.first_owned + static_cast<int>(owned.n_elements());
  return numbering;
}

}  // namespace

Numbering number_nodes(const Mesh& mesh, const Communicator& ranks) {
  const Numbering numbering = deal_ii::with_dimension(
      dimension_of(mesh.kind()), [&](auto dim) { return number_nodes_in<dim>(mesh, ranks); });
  const int degree = mesh.degrees().second;
  return mesh.kind() == CellKind::triangle &&
                 (degree > highest_simplex_degree || mesh.cones() != nullptr)
             ? raised(numbering, mesh, ranks)
             : numbering;
}

}  // namespace sigfem
