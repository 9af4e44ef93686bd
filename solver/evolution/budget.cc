#include "evolution/budget.h"

#include <algorithm>
#include <cmath>

#include "evolution/walk.h"

namespace sigfem {
namespace {

/// The libraries, before any work.
constexpr double baseline_bytes = 110e6;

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
                        : dimension == 2 ? 4.2 * std::log2(std::max(work.cells, 2.0))
                                         : 22 * std::cbrt(nodes);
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
  const double held = sizes.entries * (8 * matrices + 4) +
                      sizes.nodes * (100 + 8 * field_arrays * double(problem.times.size()));
  const double walk =
      8 * sizes.nodes * Walk::storage(problem.words(), work.effort.terms, layout.width);

  // While it is made, a factor exists twice; the walk comes after.
  const double factor = 9.5 * sizes.factor_entries;
  double solver = factor + std::max(walk, factor + 16 * sizes.entries);
  if (work.effort.upwind)
    solver += work.effort.terms * (2 * factor + 8 * matrices * sizes.entries) + 5 * factor;
  if (layout.partitioned)
    solver = walk + 45 * sizes.entries + (layout.multigrid ? 35 * sizes.entries : 1.6 * factor);
  const double roots = 400.0 * problem.manifold->roots().cells();
  return baseline_bytes + roots + result_bytes(problem) +
         (held + solver) / (layout.partitioned ? ranks : 1);
}

}  // namespace

Layout choose_layout(const Workload& work, const SolverOptions& options, int ranks) {
  const Sizes sizes(work);
  Layout common;
  if (work.with_fields)
    common.field_depth = std::min(
        work.problem.depth, options.field_depth.value_or(default_field_depth(work, sizes.nodes)));

  // In order of speed.
  std::vector<Layout> candidates;
  if (options.parallelism != Parallelism::mesh)
    for (const int width : {32, 16, 8, 4, 1}) {
      // Wide blocks stop paying once the walk's planes are far larger than the factor.
      if (width > 8 && sizes.nodes * width > 2e6) continue;
      candidates.push_back(common);
      candidates.back().width = width;
    }
  if (options.parallelism != Parallelism::words)
    for (const bool multigrid : {false, true}) {
      const MeshSolver other = multigrid ? MeshSolver::direct : MeshSolver::multigrid;
      if (options.mesh_solver == other) continue;
      candidates.push_back(common);
      candidates.back().width = multigrid ? 1 : sizes.nodes < 1e5 ? 32 : 4;
      candidates.back().partitioned = true;
      candidates.back().multigrid = multigrid;
    }

  for (Layout& layout : candidates) {
    layout.bytes = predicted_bytes(work, sizes, layout, ranks);
    if (layout.bytes <= options.memory) return layout;
  }
  return *std::min_element(candidates.begin(), candidates.end(),
                           [](const Layout& a, const Layout& b) { return a.bytes < b.bytes; });
}

double result_bytes(const Problem& problem) {
  constexpr double copies = 3;  // this pass, the one before it, and the answer
  return copies * 8 * Words::total(problem.form.letters(), problem.depth) *
         double(std::max<std::size_t>(1, problem.times.size())) * double(problem.points.size());
}

}  // namespace sigfem
