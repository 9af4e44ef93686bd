#pragma once

#include <deal.II/grid/tria.h>

#include <memory>

#include "fem/deal_ii/forest.h"
#include "support/communicator.h"

namespace sigfem::deal_ii {

/// The forest or, if that is null, the complex as a triangulation of which each rank has its part,
/// and the cells that touch it. The CellId of a cell of the complex is its index. Collective.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> partition(const Complex& complex, const Forest* forest,
                                                      const Communicator& ranks);

}  // namespace sigfem::deal_ii
