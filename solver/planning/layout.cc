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
#include "words/wavefront.h"

namespace sigfem {
namespace {

/// As many levels as stay easy to browse and to store.
int default_field_depth(const Workload& work, double nodes) {
  constexpr double most_arrays = 130, most_values = 3e7;
  const Problem& problem = work.problem;
  int depth = 1;
  for (; depth < problem.depth; ++depth) {
    const double arrays = Words::total(problem.form.letters(), depth + 1);
    if (arrays > most_arrays || arrays * nodes * double(problem.times.size()) > most_values) break;
  }
  return std::min(depth, problem.depth);
}

/// The lowest level after which words may be split. A point has no more left halves than a walk to
/// the full depth holds words, so that memory grows with the depth and not with their number.
int earliest_split(const Problem& problem) {
  int walked = 1;
  while (Words::total(problem.form.letters(), problem.depth - walked - 1) >
         Multivector::most_lanes * problem.depth)
    ++walked;
  return walked;
}

/// Whether one wavefront holds the walks from all the points, if words are split after this level.
bool left_halves_fit(const Problem& problem, int walked_depth) {
  if (walked_depth == problem.depth) return true;
  const double halves = Words::total(problem.form.letters(), problem.depth - walked_depth - 1);
  return double(problem.points.size()) * halves <= Wavefront::most_lanes;
}

/// Threads that walk apart never wait for one another, but each needs several full blocks, and its
/// own memory. A split's joins are shared by nodes in any case.
int walkers_for(const Problem& problem, const Layout& layout, int ranks) {
  const double fewest_blocks = layout.is_single ? 0.6 : 3;
  const double blocks = std::pow(problem.form.letters(), layout.walked_depth) /
                        (ranks * (layout.is_single ? Wavefront::most_lanes : layout.width));
  const bool pays = !layout.partitioned() && layout.walked_depth == problem.depth &&
                    blocks >= fewest_blocks * thread_count();
  return pays ? thread_count() : 1;
}

/// Whether single precision gains enough to be worth its rounding, on any number of ranks. A fixed
/// mesh is often one of several whose results are subtracted, so there it must gain much.
bool repays_single_precision(Workload work, const SolverOptions& options) {
  constexpr double least_seconds = 0.04, least_on_a_fixed_mesh = 3;
  if (!std::exchange(work.effort.may_be_single, false) || options.parallelism == Parallelism::mesh)
    return false;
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
    const bool suits = work.problem.process.is_symmetric()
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
      Layout& layout = layouts.emplace_back(Layout{solver, false, width});
      // A mesh that is partitioned only for speed should not leave its fields in pieces.
      layout.whole_fields = !layout.uses_petsc() && options.parallelism != Parallelism::mesh;
    }
  if (repays_single_precision(work, options))
    layouts.push_back({std::nullopt, true, Multivector::most_lanes});
  return layouts;
}

}  // namespace

double MeshSize::unknowns(CellKind kind) const {
  return cells * std::pow(degree, dimension_of(kind)) / (kind == CellKind::triangle ? 2 : 1);
}

MeshSize size_of(const Mesh& mesh) {
  MeshSize size{mesh.degrees().second, 0};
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
      if (layout.is_single && !left_halves_fit(work.problem, layout.walked_depth)) continue;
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
  const double memory = context.options.memory,
               unknowns = work.mesh.unknowns(work.problem.manifold->kind());
  if (layout.bytes > memory || unknowns > std::numeric_limits<int>::max())
    throw TooLarge(fmt::format("a mesh of {:.3g} unknowns needs {} for each rank, and {} is there",
                               unknowns, describe_bytes(layout.bytes), describe_bytes(memory)));
  return layout;
}

}  // namespace sigfem
