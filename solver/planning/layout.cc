#include "planning/layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linear/multivector.h"
#include "planning/cost_model.h"
#include "support/memory.h"
#include "support/threads.h"
#include "words/block_system.h"
#include "words/wavefront.h"

namespace sigfem {
namespace {

/// As many levels as stay easy to browse and to store.
int default_field_depth(const Workload& work, double nodes) {
  constexpr double most_arrays = 130, most_values = 3e7;
  const Dimensions& problem = work.problem;
  int depth = 1;
  for (; depth < problem.depth; ++depth) {
    const double arrays = Words::total(problem.letters, depth + 1);
    if (arrays > most_arrays || arrays * nodes * double(problem.times) > most_values) break;
  }
  return std::min(depth, problem.depth);
}

/// The lowest level after which words may be split. A point has no more left halves than a walk to
/// the full depth holds words, so that memory grows with the depth and not with their number.
int earliest_split(const Dimensions& problem) {
  int walked = 1;
  while (Words::total(problem.letters, problem.depth - walked - 1) >
         Multivector::most_lanes * problem.depth)
    ++walked;
  return walked;
}

/// Threads that walk apart never wait for one another, but each needs several full blocks, and its
/// own memory. A split's joins are shared by nodes in any case.
int walkers_for(const Dimensions& problem, const Layout& layout, int ranks) {
  if (problem.blocks > 0) return std::min(thread_count(), problem.blocks);
  const double fewest_blocks = layout.is_single ? 0.6 : 3;
  const double blocks = std::pow(problem.letters, layout.walked_depth) /
                        (ranks * (layout.is_single ? Wavefront::most_lanes : layout.width));
  const bool pays = !layout.partitioned() && layout.walked_depth == problem.depth &&
                    blocks >= fewest_blocks * thread_count();
  return pays ? thread_count() : 1;
}

/// Whether single precision gains enough to be worth its rounding, on any number of ranks. A fixed
/// mesh is often one of several whose results are subtracted, so there it must gain much.
bool repays_single_precision(Workload work, SolverOptions options) {
  constexpr double least_seconds = 0.04, least_on_a_fixed_mesh = 3;
  if (!std::exchange(work.effort.may_be_single, false)) return false;
  options.parallelism = Parallelism::words;
  return choose_layout(work, options, 1).seconds >
         (options.refinements ? least_on_a_fixed_mesh : least_seconds);
}

/// Every way of sharing, solving and blocking that the options allow.
std::vector<Layout> solver_layouts(const Workload& work, const SolverOptions& options,
                                   double nodes) {
  std::vector<std::optional<MeshSolver>> solvers;
  if (options.parallelism != Parallelism::mesh) solvers.emplace_back();
  for (const MeshSolver solver : {MeshSolver::schur, MeshSolver::direct, MeshSolver::multigrid}) {
    // A mesh this large is partitioned for its memory, which MUMPS does not share evenly.
    // Of the others, one needs a symmetric matrix and the other a weak drift.
    const bool suits = work.problem.is_symmetric
                           ? solver != MeshSolver::direct || work.mesh.degree > 2 || nodes <= 1e6
                           : solver == MeshSolver::direct;
    if (options.parallelism != Parallelism::words &&
        (options.mesh_solver == MeshSolver::automatic ? suits : options.mesh_solver == solver))
      solvers.emplace_back(solver);
  }

  std::vector<Layout> layouts;
  for (const int width : {Multivector::most_lanes, 16, 8, 4, 1})
    for (const std::optional<MeshSolver>& solver : solvers) {
      // Wide blocks stop paying once their multivectors are far larger than the caches.
      if (width > 8 && nodes * width > 4e6) continue;
      if (width > 4 && solver == MeshSolver::multigrid) continue;
      layouts.push_back({solver, false, width});
    }
  if (repays_single_precision(work, options))
    for (const std::optional<MeshSolver>& solver : solvers)
      if (const Layout single{solver, true, Multivector::most_lanes}; !single.uses_petsc())
        layouts.push_back(single);
  // A mesh that is partitioned only for speed should not leave its fields in pieces.
  for (Layout& layout : layouts)
    layout.whole_fields = !layout.uses_petsc() && options.parallelism != Parallelism::mesh;
  return layouts;
}

}  // namespace

Dimensions::Dimensions(const Pde& pde, const Goal& goal)
    : kind(pde.manifold->kind()),
      roots(pde.manifold->roots().cells()),
      letters(pde.form.letters()),
      depth(goal.depth()),
      times(goal.times.size()),
      points(goal.points),
      is_symmetric(pde.process.is_symmetric()),
      is_normalised(pde.point_mass.has_value()),
      singles(is_symmetric && !pde.form.has_time() ? letters : 2 * letters),
      matrices(2 + singles + letters * (letters + 1) / 2 +
               (pde.form.alphabet().integrals == Integrals::stratonovich ? 0 : letters * letters)) {
  if (!pde.blocks) return;
  blocks = static_cast<int>(pde.blocks->choices.size());
  block_bytes = BlockSystem::bytes_of_an_unknown(pde.blocks->size);
}

double MeshSize::unknowns(CellKind kind) const {
  return cells * (std::pow(degree, dimension_of(kind)) / (kind == CellKind::triangle ? 2 : 1) +
                  (has_cones ? 1 : 0));
}

MeshSize size_of(const Mesh& mesh) {
  MeshSize size{mesh.degrees().second, 0, mesh.cones() != nullptr};
  for (const Cell& cell : mesh.cells())
    size.cells += cell.degree == size.degree
                      ? 1
                      : std::pow(double(cell.degree) / size.degree, dimension_of(mesh.kind()));
  return size;
}

Layout choose_layout(const Workload& work, const SolverOptions& options, int ranks) {
  const CostModel costs(work, ranks);
  const int depth = work.problem.depth;
  const int field_depth =
      work.with_fields
          ? std::min(depth, options.field_depth.value_or(default_field_depth(work, costs.nodes())))
          : -1;
  const bool may_split =
      options.may_split && work.effort.contour_size > 0 && !(work.with_fields && options.all_norms);

  std::optional<std::pair<double, double>> best_rank;
  Layout best;
  for (Layout layout : solver_layouts(work, options, costs.nodes()))
    for (layout.walked_depth = may_split ? std::max(earliest_split(work.problem), field_depth)
                                         : depth;
         layout.walked_depth <= depth; ++layout.walked_depth) {
      layout.field_depth = field_depth;
      layout.walkers = walkers_for(work.problem, layout, ranks);
      if (layout.walkers > 1 && costs.bytes(layout) > options.memory) layout.walkers = 1;
      layout.bytes = costs.bytes(layout);
      layout.seconds = costs.seconds(layout);
      const std::pair rank(std::max(layout.bytes, options.memory), layout.seconds);
      if (best_rank && *best_rank <= rank) continue;
      best_rank = rank;
      best = layout;
    }
  return best;
}

Layout layout_that_fits(const Workload& work, const Context& context) {
  const Layout layout = choose_layout(work, context.options, context.world.size());
  const double memory = context.options.memory, unknowns = work.mesh.unknowns(work.problem.kind);
  if (layout.bytes > memory || unknowns > std::numeric_limits<int>::max())
    throw TooLarge(fmt::format("a mesh of {:.3g} unknowns needs {} for each rank, and {} is there",
                               unknowns, describe_bytes(layout.bytes), describe_bytes(memory)));
  return layout;
}

}  // namespace sigfem
