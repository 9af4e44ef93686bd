#include "evolution/budget.h"

#include <algorithm>
#include <cmath>

#include "suffix_tree/split.h"

namespace sigfem {
namespace {

/// The libraries, before any work.
constexpr double baseline_bytes = 35e6, petsc_bytes = 35e6;

/// One term of one word at one node, in a full block of our kernels.
constexpr double seconds_per_lane = 1.2e-8;

/// The sizes of a discretisation, from fits to measured ones.
struct Sizes {
  Sizes(const Workload& work, int ranks) {
    const CellKind kind = work.problem.manifold->kind();
    const int dimension = dimension_of(kind), p = work.degree;
    nodes = nodes_in(kind, p, work.cells);
    entries = nodes * (kind == CellKind::triangle ? 2.5 + 4.5 * p
                       : dimension == 3           ? 3 * square(p + 2)
                                                  : std::pow(p + 2, dimension));
    // Nested dissection fills n log n on a surface, and n^(4/3) in a volume.
    const double fill = dimension == 1   ? 4
                        : dimension == 2 ? (kind == CellKind::triangle ? 4.2 : 7) *
                                               std::log2(std::max(work.cells, 2.0))
                                         : 17 * std::cbrt(nodes);
    factor_entries = std::min(entries / 2 + nodes * fill, square(nodes));
    // Cubes of equal size have d R^(1/d) n^(1 − 1/d) nodes on their faces, and few ranks have
    // fewer.
    const double cuts = ranks > 1 ? dimension * (std::pow(ranks, 1.0 / dimension) - 0.5) : 0;
    seam = work.seam.value_or(std::min(nodes, cuts * std::pow(nodes, 1 - 1.0 / dimension)));
    largest_part = std::ceil(work.cells / ranks) / work.cells;
  }

  double nodes, entries, factor_entries;
  /// If the mesh is dealt out: the nodes that ranks share, and the most of it that one rank has.
  double seam, largest_part;
};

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

double predicted_bytes(const Workload& work, const Sizes& sizes, const Layout& layout) {
  const Problem& problem = work.problem;
  const int letters = problem.form.letters();
  const double matrices = 2 + letters + letters * (letters + 1) / 2.0;
  const double field_arrays =
      layout.field_depth < 0 ? 0 : Words::total(letters, layout.field_depth) + layout.field_depth;
  // On cubes only K fills the pattern: M and C are diagonal, and A keeps to lines of nodes.
  const bool is_spectral = problem.manifold->kind() != CellKind::triangle && !work.effort.upwind;
  const double line_entries = sizes.nodes * problem.manifold->dimension() * (work.degree + 1.5);
  const double operators = is_spectral ? 12 * sizes.entries + (8 * letters + 4) * line_entries +
                                             8 * matrices * sizes.nodes
                                       : (8 * matrices + 4) * sizes.entries;
  const double held = operators + 100 * sizes.nodes;
  const double part = layout.partitioned() ? sizes.largest_part : 1, nodes = part * sizes.nodes;
  const double fields =
      8 * field_arrays * double(problem.times.size()) * (layout.whole_fields ? sizes.nodes : nodes);
  double walk =
      8 * nodes *
      Walk::storage(Share(Words{letters, layout.walked_depth}), work.effort.terms, layout.width);
  if (layout.walked_depth < problem.depth)
    walk += 8 * Split::storage(problem.words(), layout.walked_depth, problem.points.size(), nodes,
                               work.effort.terms, work.effort.contour_size, layout.width);

  // While it is made, a factor exists twice; the walk comes after.
  const double factor = 9.5 * sizes.factor_entries;
  const double always =
      baseline_bytes + 400.0 * problem.manifold->roots().cells() + result_bytes(problem) + fields;
  // Once the solver is gone, the fields may be gathered on a new space, and a bridge's are copied
  // to be checked against those of the pass before.
  const bool gathers = layout.partitioned() && layout.whole_fields && fields > 0;
  const double afterwards =
      (gathers ? 300 * sizes.nodes : 0) + (problem.end_point ? 3 * fields : 0);
  if (layout.uses_petsc()) {
    const double solver =
        45 * sizes.entries +
        (layout.mesh_solver == MeshSolver::multigrid ? 35 * sizes.entries : 1.6 * factor);
    return always + petsc_bytes + std::max(walk + part * (held + solver), afterwards);
  }
  const double seam = layout.partitioned() ? 4 * square(sizes.seam) : 0;
  double solver =
      part * factor + seam + std::max(walk, part * (factor + 16 * sizes.entries) + 5 * seam);
  if (work.effort.upwind)
    solver += work.effort.terms * (2 * factor + 8 * matrices * sizes.entries) + 5 * factor;
  return always + part * held + std::max(solver, afterwards);
}

/// On one of our cores. The constants are measured, to some 30%.
double predicted_seconds(const Workload& work, const Sizes& sizes, const Layout& layout,
                         int ranks) {
  const Problem& problem = work.problem;
  const int letters = problem.form.letters(), walked = layout.walked_depth;
  const int word_ranks = layout.partitioned() ? 1 : ranks;
  double words = 0, blocks = 0;
  const auto count_walk = [&](int depth, double trees) {
    for (int level = 0; level <= depth; ++level) {
      const double share = std::ceil(trees * std::pow(letters, level) / word_ranks);
      words += share;
      blocks += std::ceil(share / layout.width);
    }
  };
  count_walk(walked, 1);
  double joins = 0;  // in lanes
  if (walked < problem.depth) {
    const int left_depth = problem.depth - walked - 1;
    const double points = double(problem.points.size()),
                 left = points * Words::total(letters, left_depth);
    const double right = std::ceil(std::pow(letters, walked) / word_ranks),
                 loaded = std::min(right, left * std::ceil(right / layout.width));
    const double transforms = (left / word_ranks + 2 * right) * work.effort.terms / 120.0,
                 exchange = word_ranks > 1 ? 0.3 * left : 0,
                 loads = 0.1 * letters * (letters + 5) / 2 * loaded,
                 products = 0.0125 * (3 * letters + 1) / 2 * left * right;
    count_walk(left_depth, points);
    joins = (transforms + exchange + loads + products) * work.effort.contour_size;
  }

  // A narrow block still reads the whole factor. PETSc's solvers gain little from blocks.
  const double lanes =
      work.effort.terms * (layout.mesh_solver == MeshSolver::multigrid
                               ? 150 * words
                               : (layout.uses_petsc() ? 12 : 1) * (words + 6 * blocks));
  constexpr double set_up_lanes = 600, seconds_per_fresh_byte = 6e-10;
  const double alone = seconds_per_lane * sizes.nodes * (set_up_lanes + lanes + joins),
               pages = seconds_per_fresh_byte * layout.bytes;
  if (!layout.partitioned()) return alone + pages;

  // The ranks meet in every solve, and wait for the slowest.
  constexpr double delay = 1.08, seconds_per_meeting = 5e-5;
  const double shared =
      delay * sizes.largest_part * alone + pages + seconds_per_meeting * work.effort.terms * blocks;
  if (layout.uses_petsc()) return shared;
  // Every rank factors and solves the whole seam. The factor takes about half of a lane's time.
  const double seam_share = 0.5 * square(sizes.seam) / 2 / sizes.factor_entries;
  return shared + seconds_per_lane * sizes.nodes * lanes * seam_share +
         2e-11 * std::pow(sizes.seam, 3);
}

/// The lowest level after which words may be split. A point has no more left halves than a walk to
/// the full depth holds words, so that memory grows with the depth and not with their number.
int earliest_split(const Problem& problem) {
  int walked = 1;
  while (Words::total(problem.form.letters(), problem.depth - walked - 1) >
         Plane::most_lanes * problem.depth)
    ++walked;
  return walked;
}

/// Every way of sharing, solving and blocking that the options allow.
std::vector<Layout> solver_layouts(const SolverOptions& options, int degree, double nodes) {
  std::vector<std::optional<MeshSolver>> solvers;
  if (options.parallelism != Parallelism::mesh) solvers.emplace_back();
  for (const MeshSolver solver : {MeshSolver::schur, MeshSolver::direct, MeshSolver::multigrid}) {
    // A mesh this large is partitioned for its memory, which MUMPS does not share evenly.
    const bool suits = solver != MeshSolver::direct || degree > 2 || nodes <= 1e6;
    if (options.parallelism != Parallelism::words &&
        (options.mesh_solver == MeshSolver::automatic ? suits : options.mesh_solver == solver))
      solvers.emplace_back(solver);
  }

  std::vector<Layout> layouts;
  for (const int width : {Plane::most_lanes, 16, 8, 4, 1})
    for (const std::optional<MeshSolver>& solver : solvers) {
      // Wide blocks stop paying once their planes are far larger than the caches.
      if (width > 8 && nodes * width > 4e6) continue;
      if (width > 4 && solver == MeshSolver::multigrid) continue;
      Layout& layout = layouts.emplace_back(Layout{solver, width});
      // A mesh that is dealt out only for speed should not leave its fields in pieces.
      layout.whole_fields = !layout.uses_petsc() && options.parallelism != Parallelism::mesh;
    }
  return layouts;
}

}  // namespace

Layout choose_layout(const Workload& work, const SolverOptions& options, int ranks) {
  const Sizes sizes(work, ranks);
  const int depth = work.problem.depth;
  const int field_depth =
      work.with_fields
          ? std::min(depth, options.field_depth.value_or(default_field_depth(work, sizes.nodes)))
          : -1;
  const bool may_split =
      options.may_split && !work.effort.upwind && !(work.with_fields && options.all_norms);

  std::optional<std::pair<double, double>> best_rank;
  Layout best;
  for (Layout layout : solver_layouts(options, work.degree, sizes.nodes))
    for (layout.walked_depth = may_split ? std::max(earliest_split(work.problem), field_depth)
                                         : depth;
         layout.walked_depth <= depth; ++layout.walked_depth) {
      layout.field_depth = field_depth;
      layout.bytes = predicted_bytes(work, sizes, layout);
      layout.seconds = predicted_seconds(work, sizes, layout, ranks);
      const std::pair rank(std::max(layout.bytes, options.memory), layout.seconds);
      if (best_rank && *best_rank <= rank) continue;
      best_rank = rank;
      best = layout;
    }
  return best;
}

double result_bytes(const Problem& problem) {
  constexpr double copies = 8;  // the last two passes, the answer, and the checkpoint of each pass
  return copies * 8 * Words::total(problem.form.letters(), problem.depth) *
         double(std::max<std::size_t>(1, problem.times.size())) * double(problem.points.size());
}

}  // namespace sigfem
