#include "evolution/budget.h"

#include <algorithm>
#include <cmath>

#include "suffix_tree/split.h"

namespace sigfem {
namespace {

/// The libraries, before any work.
constexpr double baseline_bytes = 35e6, petsc_bytes = 35e6;

/// The unit of predicted_time.
constexpr double seconds_per_unit = 1.2e-8;

/// The sizes of a discretisation, from fits to measured ones.
struct Sizes {
  explicit Sizes(const Workload& work) {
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
  }

  double nodes, entries, factor_entries;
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

double predicted_bytes(const Workload& work, const Sizes& sizes, const Layout& layout, int ranks) {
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
  const double held =
      operators + sizes.nodes * (100 + 8 * field_arrays * double(problem.times.size()));
  const double nodes = sizes.nodes / (layout.partitioned ? ranks : 1);
  double walk =
      8 * nodes *
      Walk::storage(Share(Words{letters, layout.walked_depth}), work.effort.terms, layout.width);
  if (layout.walked_depth < problem.depth)
    walk += 8 * Split::storage(problem.words(), layout.walked_depth, problem.points.size(), nodes,
                               work.effort.terms, work.effort.contour_size, layout.width);

  // While it is made, a factor exists twice; the walk comes after.
  const double factor = 9.5 * sizes.factor_entries;
  const double always =
      baseline_bytes + 400.0 * problem.manifold->roots().cells() + result_bytes(problem);
  if (layout.partitioned) {
    const double solver =
        45 * sizes.entries + (layout.multigrid ? 35 * sizes.entries : 1.6 * factor);
    return always + petsc_bytes + walk + (held + solver) / ranks;
  }
  double solver = factor + std::max(walk, factor + 16 * sizes.entries);
  if (work.effort.upwind)
    solver += work.effort.terms * (2 * factor + 8 * matrices * sizes.entries) + 5 * factor;
  return always + held + solver;
}

/// The time of a layout for each node and term, in units of one lane of a full block of our
/// kernels. The constants are measured, to some 30%.
double predicted_time(const Workload& work, const Layout& layout, int ranks) {
  const Problem& problem = work.problem;
  const int letters = problem.form.letters(), walked = layout.walked_depth;
  // A narrow block still reads the whole factor. PETSc's solvers gain little from blocks.
  const double per_lane = !layout.partitioned ? 1
                          : layout.multigrid  ? 150
                                              : 12,
               per_block = layout.multigrid ? 0 : 6 * per_lane;
  const int word_ranks = layout.partitioned ? 1 : ranks;
  const auto walk_time = [&](int depth, double trees) {
    double time = 0;
    for (int level = 0; level <= depth; ++level) {
      const double words = std::ceil(trees * std::pow(letters, level) / word_ranks);
      time += words * per_lane + std::ceil(words / layout.width) * per_block;
    }
    return time;
  };
  double time = walk_time(walked, 1);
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
    time += walk_time(left_depth, points) + (transforms + exchange + loads + products) *
                                                work.effort.contour_size / work.effort.terms;
  }
  return time / (layout.partitioned ? ranks : 1);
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
  // A mesh this large is partitioned for its memory, which multigrid shares evenly and MUMPS not.
  const MeshSolver solver =
      options.mesh_solver == MeshSolver::automatic && degree <= 2 && nodes > 1e6
          ? MeshSolver::multigrid
          : options.mesh_solver;
  std::vector<Layout> layouts;
  for (const int width : {Plane::most_lanes, 16, 8, 4, 1}) {
    // Wide blocks stop paying once their planes are far larger than the caches.
    if (width > 8 && nodes * width > 4e6) continue;
    if (options.parallelism != Parallelism::mesh) layouts.push_back({false, false, width});
    if (options.parallelism == Parallelism::words) continue;
    if (solver != MeshSolver::multigrid) layouts.push_back({true, false, width});
    if (solver != MeshSolver::direct && width <= 4) layouts.push_back({true, true, width});
  }
  return layouts;
}

}  // namespace

Layout choose_layout(const Workload& work, const SolverOptions& options, int ranks) {
  const Sizes sizes(work);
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
      layout.bytes = predicted_bytes(work, sizes, layout, ranks);
      // Fresh memory takes time too, as each page is first touched.
      const double time = predicted_time(work, layout, ranks) +
                          layout.bytes / (20 * sizes.nodes * work.effort.terms);
      layout.seconds = seconds_per_unit * time * sizes.nodes * work.effort.terms;
      const std::pair rank(std::max(layout.bytes, options.memory), time);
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
