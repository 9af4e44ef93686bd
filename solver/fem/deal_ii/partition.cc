#include "fem/deal_ii/partition.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/lac/sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <p4est_base.h>

#include "fem/deal_ii/common.h"
#include "support/runtime.h"

namespace sigfem::deal_ii {
namespace {

/// The rank of each cell, by METIS on the graph of cells that share a facet.
std::vector<unsigned> ranks_of_cells(const Complex& complex, const Communicator& ranks) {
  std::vector<unsigned> owners(complex.cells());
  if (complex.cells() <= ranks.size()) {
    std::iota(owners.begin(), owners.end(), 0);
    return owners;
  }
  ranks.on_root([&] {
    dealii::SparsityPattern graph(complex.cells(), complex.cells(), 1 + facet_count(complex.kind));
    const std::vector<Facet> facets = sorted_facets(complex);
    for (std::size_t i = 1; i < facets.size(); ++i)
      if (facets[i].vertices == facets[i - 1].vertices) {
        graph.add(facets[i].cell, facets[i - 1].cell);
        graph.add(facets[i - 1].cell, facets[i].cell);
      }
    graph.compress();
    with_termination_kept([&] { dealii::SparsityTools::partition(graph, ranks.size(), owners); });
  });
  ranks.broadcast(owners);
  return owners;
}

/// This rank's cells, and those that share a vertex with them.
std::vector<int> relevant_cells(const Complex& complex, const std::vector<unsigned>& owners,
                                unsigned rank) {
  const int corners = corner_count(complex.kind);
  std::vector<bool> is_ours(complex.vertices);
  for (int cell = 0; cell < complex.cells(); ++cell)
    for (int corner = 0; corner < corners && owners[cell] == rank; ++corner)
      is_ours[complex.cell(cell)[corner]] = true;
  std::vector<int> cells;
  for (int cell = 0; cell < complex.cells(); ++cell)
    if (std::any_of(complex.cell(cell), complex.cell(cell) + corners,
                    [&](int vertex) { return is_ours[vertex]; }))
      cells.push_back(cell);
  return cells;
}

/// deal.II's own way to a Description starts from a triangulation of the whole mesh on every rank,
/// which takes several times as long as the rest.
template <int dim>
auto describe(const Complex& complex, const Communicator& ranks) {
  const std::vector<unsigned> owners = ranks_of_cells(complex, ranks);
  const std::vector<int> relevant = relevant_cells(complex, owners, ranks.rank());
  CoarseCells<dim> coarse(complex, relevant);
  dealii::TriangulationDescription::Description<dim, dim> description;
  description.coarse_cells = std::move(coarse.cells);
  description.coarse_cell_vertices = std::move(coarse.vertices);
  description.coarse_cell_index_to_coarse_cell_id.assign(relevant.begin(), relevant.end());
  description.cell_infos.resize(1);
  description.comm = ranks.handle();
  description.settings = dealii::TriangulationDescription::default_setting;
  description.smoothing = dealii::Triangulation<dim>::none;
  for (const int cell : relevant) {
    auto& info = description.cell_infos[0].emplace_back();
    info.id = dealii::CellId(cell, {}).to_binary<dim>();
    info.subdomain_id = info.level_subdomain_id = owners[cell];
    info.manifold_id = dealii::numbers::flat_manifold_id;
    info.manifold_line_ids.fill(info.manifold_id);
    info.manifold_quad_ids.fill(info.manifold_id);
  }
  return description;
}

/// deal.II leaves this to its MPI_InitFinalize, which insists on starting MPI itself.
void start_p4est() {
  if (p4est_package_id < 0) p4est_init(nullptr, SC_LP_SILENT);
}

}  // namespace

template <int dim>
std::unique_ptr<dealii::Triangulation<dim>> partition(const Complex& complex, const Forest* forest,
                                                      const Communicator& ranks) {
  if constexpr (dim > 1)
    if (forest != nullptr) {
      start_p4est();
      auto cubes = std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(
          ranks.handle(), full_balance<dim>);
      grow(*cubes, *forest);
      return cubes;
    }
  auto simplices =
      std::make_unique<dealii::parallel::fullydistributed::Triangulation<dim>>(ranks.handle());
  simplices->create_triangulation(describe<dim>(complex, ranks));
  return simplices;
}

template std::unique_ptr<dealii::Triangulation<1>> partition(const Complex&, const Forest*,
                                                             const Communicator&);
template std::unique_ptr<dealii::Triangulation<2>> partition(const Complex&, const Forest*,
                                                             const Communicator&);
template std::unique_ptr<dealii::Triangulation<3>> partition(const Complex&, const Forest*,
                                                             const Communicator&);

}  // namespace sigfem::deal_ii
