#include "fem/deal_ii/forest.h"

#include <deal.II/grid/grid_tools.h>

#include <algorithm>
#include <cassert>
#include <tuple>

#include "fem/deal_ii/common.h"

namespace sigfem {

Forest::Forest(Complex coarse) : coarse_(std::move(coarse)), leaves_(coarse_.cells()) {
  for (int tree = 0; tree < coarse_.cells(); ++tree) leaves_[tree].tree = tree;
}

int Forest::leaf_at(const Branch& branch) const {
  const auto precedes = [](const Branch& a, const Branch& b) {
    return std::tie(a.tree, a.path) < std::tie(b.tree, b.path);
  };
  const auto after = std::upper_bound(leaves_.begin(), leaves_.end(), branch, precedes);
  assert(after != leaves_.begin() && after[-1].tree == branch.tree);
  return static_cast<int>(after - leaves_.begin()) - 1;
}

Complex Forest::refine(const std::vector<bool>& marked) {
  assert(marked.size() == leaves_.size());
  return deal_ii::with_dimension(dimension_of(coarse_.kind), [&](auto dim) {
    dealii::Triangulation<dim> triangulation(deal_ii::full_balance<dim>);
    deal_ii::grow(triangulation, *this);
    deal_ii::for_active_cells(triangulation, [&](const auto& cell, const Branch& branch) {
      if (marked[leaf_at(branch)]) cell->set_refine_flag();
    });
    triangulation.execute_coarsening_and_refinement();

    Complex active{coarse_.kind, static_cast<int>(triangulation.n_vertices()), {}};
    leaves_.clear();
    deal_ii::for_active_cells(triangulation, [&](const auto& cell, const Branch& branch) {
      leaves_.push_back(branch);
      for (const unsigned corner : cell->vertex_indices())
        active.corners.push_back(static_cast<int>(cell->vertex_index(corner)));
    });
    return active;
  });
}

Complex oriented(Complex cubes) {
  const int corners = corner_count(cubes.kind);
  deal_ii::with_dimension(dimension_of(cubes.kind), [&](auto dim) {
    std::vector<dealii::CellData<dim>> cells(cubes.cells());
    for (int cell = 0; cell < cubes.cells(); ++cell)
      cells[cell].vertices.assign(cubes.cell(cell), cubes.cell(cell) + corners);
    dealii::GridTools::consistently_order_cells(cells);
    cubes.corners.clear();
    for (const dealii::CellData<dim>& cell : cells)
      cubes.corners.insert(cubes.corners.end(), cell.vertices.begin(), cell.vertices.end());
  });
  return cubes;
}

}  // namespace sigfem
