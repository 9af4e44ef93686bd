#include "planning/cost_model.h"

#include <algorithm>
#include <cmath>

#include "words/single_split.h"
#include "words/split.h"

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
  const CellKind kind = work.problem.manifold->kind();
  const int dimension = dimension_of(kind), p = work.mesh.degree;
  nodes_ = work.mesh.unknowns(kind);
  entries_ = nodes_ * (kind == CellKind::triangle
                           ? (square((p + 1) * (p + 2)) / 2 - 3 * square(p + 1) + 1) / square(p)
                       : dimension == 3 ? 3 * square(p + 2)
                                        : std::pow(p + 2, dimension));
  // Nested dissection fills n log n on a surface, and n^(4/3) in a volume.
  const double fill = dimension == 1   ? 4
                      : dimension == 2 ? (kind == CellKind::triangle ? 4.2 : 7) *
                                             std::log2(std::max(work.mesh.cells, 2.0))
                                       : 17 * std::cbrt(nodes_);
  factor_entries_ = std::min(entries_ / 2 + nodes_ * fill, square(nodes_));
  // Cubes of equal size have d R^(1/d) n^(1 − 1/d) nodes on their faces, and few ranks have
  // fewer.
  const double cuts = ranks > 1 ? dimension * (std::pow(ranks, 1.0 / dimension) - 0.5) : 0;
  interface_ =
      work.interface.value_or(std::min(nodes_, cuts * std::pow(nodes_, 1 - 1.0 / dimension)));
  largest_part_ = std::ceil(work.mesh.cells / ranks) / work.mesh.cells;
}

std::pair<double, double> CostModel::wavefronts(const Layout& layout) const {
  const Problem& problem = work_.problem;
  const Words walked(problem.form.letters(), layout.walked_depth);
  const int terms = work_.effort.terms, left_depth = problem.depth - walked.depth() - 1,
            beyond = SingleSplit::levels_beyond(left_depth);
  const double letters = walked.letters(), pairs = letters * (letters + 1) / 2,
               row = entries_ / nodes_;
  // The floats of a lane are solved for, weighed by the mass and moved about; those of a suffix are
  // multiplied by each matrix; and a narrow wavefront still reads all the matrices.
  constexpr double of_a_lane = 0.2, of_a_product = 0.003, of_a_sweep = 2, of_a_time = 0.02,
                   of_an_inner_product = 0.007;
  const auto work_of = [&](const Share& share, int levels_beyond) {
    const auto [lanes, by_singles, by_pairs] = Wavefront::strides(share, levels_beyond);
    return (terms + share.words().depth()) *
           (of_a_sweep + of_a_lane * lanes +
            of_a_product * row * (letters * by_singles + pairs * by_pairs));
  };

  // Some thousand leaves stand for all of a rank's.
  const std::size_t leaves = (walked.count(walked.depth()) - 1) / ranks_ + 1,
                    sampled = std::min<std::size_t>(leaves, 1000);
  const Share sample(walked, 0, sampled);
  const std::size_t parts = Wavefront::parts_of(sample);
  const Share part = sample.part(parts - 1, parts);
  const auto [lanes, by_singles, by_pairs] = Wavefront::strides(part, beyond);
  const double sums = layout.field_depth < 0 ? 0 : lanes * double(problem.times.size());
  double floats = layout.walkers * (3 * lanes + by_singles + by_pairs + sums) +
                  row * (1 + letters + pairs) + factor_entries_ / nodes_,
         work = double(parts * leaves) / double(sampled) *
                (work_of(part, beyond) + of_a_time * sums * terms);
  if (left_depth < 0) return {floats, work};
  const Share lefts(Words(walked.letters(), left_depth), problem.points.size());
  const auto halves = double(lefts.work()), suffixes = halves - double(lefts.work(left_depth));
  return {floats + SingleSplit::storage(lefts, terms),
          work + work_of(lefts, 0) +
              of_an_inner_product * square(terms) / 2 * double(leaves) *
                  (halves * letters + suffixes * pairs)};
}

double CostModel::bytes(const Layout& layout) const {
  const Problem& problem = work_.problem;
  const int letters = problem.form.letters();
  const bool is_symmetric = problem.process.is_symmetric();
  const int singles = is_symmetric && !problem.form.has_time() ? letters : 2 * letters;
  const double matrices =
      2 + singles + letters * (letters + 1) / 2.0 +
      (problem.form.alphabet().integrals == Integrals::stratonovich ? 0 : square(letters));
  const double field_arrays =
      layout.field_depth < 0 ? 0 : Words::total(letters, layout.field_depth) + layout.field_depth;
  // On cubes only K fills the pattern: M and C are diagonal, and A keeps to lines of nodes.
  const bool is_spectral = problem.manifold->kind() != CellKind::triangle && !work_.effort.upwind;
  const double line_entries = nodes_ * problem.manifold->dimension() * (work_.mesh.degree + 1.5);
  const double operators =
      is_spectral ? 12 * entries_ + (8 * singles + 4) * line_entries + 8 * matrices * nodes_
                  : (8 * matrices + 4) * entries_;
  const double held = operators + 100 * nodes_;
  const double part = layout.partitioned() ? largest_part_ : 1, own_nodes = part * nodes_;
  const double fields = 8 * field_arrays * work_.effort.sums * double(problem.times.size()) *
                        (layout.whole_fields ? nodes_ : own_nodes);
  double walk =
      8 * own_nodes * layout.walkers *
      Walk::storage(Share(Words{letters, layout.walked_depth}), work_.effort.terms, layout.width);
  if (layout.is_single)
    walk = 4 * nodes_ * wavefronts(layout).first;
  else if (layout.walked_depth < problem.depth)
    walk +=
        8 * Split::storage(problem.words(), layout.walked_depth, problem.points.size(), own_nodes,
                           work_.effort.terms, work_.effort.contour_size, layout.width);

  // While it is made, a factor exists twice; the walk comes after.
  // A complex entry is kept as a block of four.
  const double factor =
      (is_symmetric ? 9.5 : 24) * (work_.effort.is_complex ? 4 : 1) * factor_entries_;
  const double always = baseline_bytes + bytes_of_a_root * problem.manifold->roots().cells() +
                        bytes_of_a_cell * work_.mesh.cells + result_bytes(problem) + fields;
  // Once the solver is gone, the fields may be gathered on a new space, and a bridge's are copied
  // to be checked against those of the pass before.
  const bool gathers = layout.partitioned() && layout.whole_fields && fields > 0;
  const double afterwards = (gathers ? 300 * nodes_ : 0) + (problem.end_point ? 3 * fields : 0);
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
  const double interface_factor = layout.partitioned() ? 4 * square(interface_) : 0;
  const double solver = part * factor + interface_factor +
                        std::max(walk, part * (factor + 16 * entries_) + 5 * interface_factor);
  return always + part * held + std::max(solver, afterwards);
}

double CostModel::seconds(const Layout& layout) const {
  const Problem& problem = work_.problem;
  const int letters = problem.form.letters(), walked = layout.walked_depth;
  const int word_ranks = layout.partitioned() ? 1 : ranks_;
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
    const double transforms = (left / word_ranks + 2 * right) * work_.effort.terms / 120.0,
                 exchange = word_ranks > 1 ? 0.3 * left : 0,
                 loads = 0.1 * letters *
                         (2 * loaded +
                          (letters + 1) / 2.0 * std::min(loaded, std::max(left, right) / letters)),
                 products = 0.0125 * (3 * letters + 1) / 2 * left * right;
    count_walk(left_depth, points);
    joins = (transforms + exchange + loads + products) * work_.effort.contour_size;
  }

  // A narrow block still reads the whole factor. PETSc's solvers gain little from blocks.
  const double lanes =
      work_.effort.terms * (layout.mesh_solver == MeshSolver::multigrid
                                ? 150 * words
                                : (layout.uses_petsc() ? 12 : 1) * (words + 6 * blocks));
  constexpr double set_up_lanes = 600, seconds_per_fresh_byte = 6e-10;
  const double alone =
                   seconds_per_lane * nodes_ *
                   (set_up_lanes + (layout.is_single ? wavefronts(layout).second : lanes + joins)),
               pages = seconds_per_fresh_byte * layout.bytes;
  if (!layout.partitioned()) return alone + pages;

  // The ranks meet in every solve, and wait for the slowest.
  constexpr double delay = 1.08, seconds_per_meeting = 5e-5, seconds_to_partition_a_cell = 4e-6;
  const double shared = delay * largest_part_ * alone + pages +
                        seconds_per_meeting * work_.effort.terms * blocks +
                        seconds_to_partition_a_cell * work_.mesh.cells;
  if (layout.uses_petsc()) return shared;
  // Every rank factors and solves the whole interface. The factor takes about half of a lane's
  // time.
  const double interface_share = 0.5 * square(interface_) / 2 / factor_entries_;
  return shared + seconds_per_lane * nodes_ * lanes * interface_share +
         2e-11 * std::pow(interface_, 3);
}

double result_bytes(const Problem& problem) {
  constexpr double copies = 8;  // the last two passes, the answer, and the checkpoint of each pass
  return copies * 8 * Words::total(problem.form.letters(), problem.depth) *
         double(std::max<std::size_t>(1, problem.times.size())) * double(problem.point_count());
}

}  // namespace sigfem
