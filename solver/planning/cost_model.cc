#include "planning/cost_model.h"

#include <algorithm>
#include <cmath>

#include "words/split.h"
#include "words/wavefront.h"

namespace sigfem {
namespace {

/// The libraries, before any work.
constexpr double baseline_bytes = 170e6, petsc_bytes = 15e6;
/// Every rank holds the description of the whole mesh, and some indicators for each cell.
constexpr double bytes_of_a_root = 400, bytes_of_a_cell = 180;

/// One term of one word at one node, in a full block of our kernels.
constexpr double seconds_per_lane = 1.2e-8;

}  // namespace

CostModel::CostModel(const Workload& work, int ranks) : work_(work), ranks_(ranks) {
  const CellKind kind = work.problem.kind;
  const int dimension = dimension_of(kind), p = work.mesh.degree;
  nodes_ = work.mesh.unknowns(kind);
  entries_ = nodes_ * (kind == CellKind::triangle
                           ? (square((p + 1) * (p + 2)) / 2 - 3 * square(p + 1) + 1) / square(p)
                       : dimension == 3 ? 3 * square(p + 2)
                                        : std::pow(p + 2, dimension));
  // A cone function meets all the nodes of six cells.
  if (work.mesh.has_cones) entries_ += work.mesh.cells * 3 * p * (p + 4);
  // Nested dissection fills n log n on a surface, and n^(4/3) in a volume.
  const double fill = dimension == 1   ? 4
                      : dimension == 2 ? (kind == CellKind::triangle ? 4.2 : 7) *
                                             std::log2(std::max(work.mesh.cells, 2.0))
                                       : 17 * std::cbrt(nodes_);
  factor_entries_ = std::min(entries_ / 2 + nodes_ * fill, square(nodes_));
  // Cubes of equal size have d R^(1/d) n^(1 − 1/d) nodes on their faces, and few ranks have
  // fewer.
  const auto cuts = [&](int parts) { return dimension * (std::pow(parts, 1.0 / dimension) - 0.5); };
  const double interface = work.interface.value_or(
      std::min(nodes_, cuts(ranks) * std::pow(nodes_, 1 - 1.0 / dimension)));
  // The fronts of one rank together are about as large as the interface of four ranks.
  front_ = ranks > 1 ? interface * std::min(1.0, cuts(4) / cuts(ranks)) : 0;
  largest_part_ = std::ceil(work.mesh.cells / ranks) / work.mesh.cells;
}

CostModel::WalkCost CostModel::depth_first(const Layout& layout, const Words& words,
                                           std::size_t trees) const {
  double solved = 0, blocks = 0;
  for (int level = 0; level <= words.depth(); ++level) {
    const double share =
        std::ceil(double(trees * words.count(level)) / (layout.partitioned() ? 1 : ranks_));
    solved += share;
    blocks += std::ceil(share / layout.width);
  }
  // A narrow block still reads the whole factor. PETSc's solvers gain little from blocks.
  const double lanes = layout.mesh_solver == MeshSolver::multigrid
                           ? 150 * solved
                           : (layout.uses_petsc() ? 12 : 1) * (solved + 6 * blocks);
  return {8 * Walk::storage(Share(words, trees), work_.effort.terms, layout.width),
          work_.effort.terms * lanes, blocks};
}

CostModel::WalkCost CostModel::wavefronts(const Layout& layout, const Words& words,
                                          std::size_t trees, int recorded, double sums) const {
  // Some thousand leaves stand for all of a rank's.
  const std::size_t leaves = (trees * words.count(words.depth()) - 1) /
                                 (layout.partitioned() ? 1 : ranks_) +
                             1,
                    sampled = std::min<std::size_t>(leaves, 1000);
  const Share sample(words, 0, sampled);
  const std::size_t parts = Wavefront::parts_of(sample);
  const Share part = sample.part(parts - 1, parts);
  const auto [lanes, by_singles, by_pairs] = Wavefront::strides(part);
  const int terms = work_.effort.terms, letters = words.letters(),
            pairs = letters * (letters + 1) / 2;
  double floats = (3 + sums) * lanes + by_singles + by_pairs;
  for (int level = words.depth(); level > words.depth() - recorded; --level)
    floats += double(terms * part.work(level));

  // The floats of a lane are solved for, weighed by the mass and moved about; those of a suffix are
  // multiplied by each matrix; and a narrow wavefront still reads all the matrices.
  constexpr double of_a_lane = 0.2, of_a_product = 0.003, of_a_sweep = 2, of_a_time = 0.02;
  const double sweep = of_a_sweep + (of_a_lane + of_a_time * sums) * lanes +
                       of_a_product * entries_ / nodes_ * (letters * by_singles + pairs * by_pairs);
  return {4 * floats, double(parts * leaves) / double(sampled) * (terms + words.depth()) * sweep,
          0};
}

std::array<CostModel::WalkCost, 2> CostModel::walks(const Layout& layout) const {
  const Dimensions& problem = work_.problem;
  const int left_depth = problem.depth - layout.walked_depth - 1;
  const Words right(problem.letters, layout.walked_depth),
      left(problem.letters, std::max(0, left_depth));
  if (!layout.is_single)
    return {depth_first(layout, right, 1),
            left_depth < 0 ? WalkCost{} : depth_first(layout, left, problem.points)};
  return {
      wavefronts(layout, right, 1, left_depth < 0 ? 0 : 2,
                 layout.field_depth < 0 ? 0 : double(problem.times)),
      left_depth < 0 ? WalkCost{} : wavefronts(layout, left, problem.points, left_depth + 1, 0)};
}

double CostModel::joined_at_once(const Layout& layout) const {
  return std::min<double>(std::pow(work_.problem.letters, layout.walked_depth),
                          layout.is_single ? Wavefront::most_lanes : layout.width);
}

double CostModel::bytes(const Layout& layout) const {
  const Dimensions& problem = work_.problem;
  const int letters = problem.letters;
  const bool is_symmetric = problem.is_symmetric;
  const int singles = problem.singles, matrices = problem.matrices;
  const double field_arrays =
      layout.field_depth < 0 ? 0 : Words::total(letters, layout.field_depth) + layout.field_depth;
  // On cubes only K fills the pattern: M and C are diagonal, and A keeps to lines of nodes.
  const bool is_spectral = problem.kind != CellKind::triangle && !work_.effort.upwind;
  const double line_entries = nodes_ * dimension_of(problem.kind) * (work_.mesh.degree + 1.5);
  const double operators =
      is_spectral ? 12 * entries_ + (8 * singles + 4) * line_entries + 8 * matrices * nodes_
                  : (8 * matrices + 4) * entries_;
  const double held = operators + 100 * nodes_;
  const double part = layout.partitioned() ? largest_part_ : 1, own_nodes = part * nodes_;
  const double fields = 8 * field_arrays * work_.effort.sums * double(problem.times) *
                        (layout.whole_fields ? nodes_ : own_nodes);
  const auto [right, left] = walks(layout);
  double walk = own_nodes * layout.walkers * (right.bytes + problem.block_bytes);
  if (layout.is_single) walk += 4 * part * (matrices * entries_ + factor_entries_);
  if (layout.walked_depth < problem.depth) {
    // With one thread, the walks from the points are over before the other begins.
    const double rights = joined_at_once(layout),
                 suffixes = layout.is_single
                                ? rights / letters
                                : std::min(rights, std::pow(letters, layout.walked_depth - 1));
    walk = (thread_count() > 1 ? walk + own_nodes * left.bytes
                               : std::max(walk, own_nodes * left.bytes)) +
           8 * Split::storage(Words(letters, problem.depth - layout.walked_depth - 1),
                              double(problem.points), rights + suffixes, own_nodes,
                              work_.effort.terms, work_.effort.contour_size);
  }
  // While it is made, a factor exists twice; the walk comes after.
  // A complex entry is kept as a block of four.
  const double factor =
      (is_symmetric ? 9.5 : 24) * (work_.effort.is_complex ? 4 : 1) * factor_entries_;
  const double always =
      baseline_bytes + bytes_of_a_root * problem.roots + bytes_of_a_cell * work_.mesh.cells +
      result_bytes(letters, problem.depth, problem.times, problem.points) + fields;
  // Once the solver is gone, the fields may be gathered on a new space, and a bridge's are copied
  // to be checked against those of the pass before.
  const bool gathers = layout.partitioned() && layout.whole_fields && fields > 0;
  const double afterwards = (gathers ? 300 * nodes_ : 0) + (problem.is_normalised ? 3 * fields : 0);
  if (work_.effort.upwind) {
    // Each step has its own matrices and two factors, and the ranks share the tables of the cells.
    const double steps = (work_.effort.terms - 1) * operators + work_.effort.terms * 2 * factor,
                 tables = 30 * entries_ / ranks_;
    return always + held + std::max(steps + tables + std::max(walk, 3 * factor), afterwards);
  }
  if (layout.uses_petsc()) {
    const double solver =
        45 * entries_ +
        (layout.mesh_solver == MeshSolver::multigrid ? 35 * entries_ : 1.6 * factor);
    return always + petsc_bytes + std::max(walk + part * (held + solver), afterwards);
  }
  const double interface_factor = layout.partitioned() ? 4 * square(front_) : 0;
  const double solver = part * factor + interface_factor +
                        std::max(walk, part * (factor + 16 * entries_) + 5 * interface_factor);
  return always + part * held + std::max(solver, afterwards);
}

double CostModel::seconds(const Layout& layout) const {
  const Dimensions& problem = work_.problem;
  const int letters = problem.letters, walked = layout.walked_depth;
  const int word_ranks = layout.partitioned() ? 1 : ranks_;
  const std::array<WalkCost, 2> both = walks(layout);
  const double lanes = both[0].work + both[1].work, blocks = both[0].blocks + both[1].blocks;

  double joins = 0;  // in lanes
  if (walked < problem.depth) {
    const int left_depth = problem.depth - walked - 1;
    const double points = double(problem.points), left = points * Words::total(letters, left_depth);
    const double right = std::ceil(std::pow(letters, walked) / word_ranks),
                 loaded = std::min(right, left * std::ceil(right / joined_at_once(layout)));
    const double transforms = (left / word_ranks + 2 * right) * work_.effort.terms / 120.0,
                 exchange = word_ranks > 1 ? 0.3 * left : 0,
                 loads = 0.1 * letters *
                         (2 * loaded +
                          (letters + 1) / 2.0 * std::min(loaded, std::max(left, right) / letters)),
                 products = 0.0125 * (3 * letters + 1) / 2 * left * right;

    joins = (transforms + exchange + loads + products) * work_.effort.contour_size;
  }

  constexpr double set_up_lanes = 600, seconds_per_fresh_byte = 6e-10;
  const double alone = seconds_per_lane * nodes_ * (set_up_lanes + lanes + joins),
               pages = seconds_per_fresh_byte * layout.bytes;
  if (!layout.partitioned()) return alone + pages;

  // The ranks meet in every solve, and wait for the slowest.
  constexpr double delay = 1.08, seconds_per_meeting = 5e-5, seconds_to_partition_a_cell = 4e-6;
  const double shared = delay * largest_part_ * alone + pages +
                        seconds_per_meeting * work_.effort.terms * blocks +
                        seconds_to_partition_a_cell * work_.mesh.cells;
  if (layout.uses_petsc()) return shared;
  // Every rank factors and solves its fronts. The factor takes about half of a lane's
  // time.
  const double interface_share = 0.5 * square(front_) / 2 / factor_entries_;
  return shared + seconds_per_lane * nodes_ * lanes * interface_share + 2e-11 * std::pow(front_, 3);
}

double result_bytes(int letters, int depth, std::size_t times, std::size_t points) {
  constexpr double copies = 8;  // the last two passes, the answer, and the checkpoint of each pass
  return copies * 8 * Words::total(letters, depth) * double(std::max<std::size_t>(1, times)) *
         double(points);
}

}  // namespace sigfem
