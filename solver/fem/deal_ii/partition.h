#pragma once

#include <deal.II/grid/tria.h>

#include <memory>

#include "fem/mesh.h"
#include "support/communicator.h"

namespace sigfem::deal_ii {

/// The mesh as a triangulation of which each rank has its part, and the cells that touch it.
/// The material of a coarse cell is its index in the mesh or, for a forest, its tree. Collective.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> partition(const Mesh& mesh, const Communicator& ranks);

}  // namespace sigfem::deal_ii
