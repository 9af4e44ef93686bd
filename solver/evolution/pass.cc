#include "evolution/pass.h"

#include <fmt/format.h>

#include <cmath>

#include "evolution/sweep.h"
#include "linear/cholesky.h"
#include "support/limits.h"

namespace sigfem {
namespace {

/// The cells of the request, or infinity if there are more than `most`.
double count_cells(const Manifold& manifold, const PassRequest& request, double most) {
  if (request.region.centres.empty()) return cells_at(manifold, request.rung);
  const std::optional<Mesh> mesh =
      make_mesh(manifold, request.rung.refinements, request.region, Communicator(), most);
  return mesh ? mesh->size() : cells_at(manifold, request.rung);
}

/// A short name for a list of points.
std::string fingerprint(const std::vector<Vector>& points) {
  double sum = 0, weight = 1;
  for (const Vector& x : points)
    for (const double coordinate : x)
      sum += coordinate * (weight = std::fmod(weight * pi + 0.3, 1) + 1);
  return fmt::format("{}:{:.12e}", points.size(), sum);
}

}  // namespace

Pass::Pass(const Problem& problem, const Context& context, const PassRequest& request,
           const Effort& effort, int earlier_passes)
    : problem_(problem), context_(context), rung_(request.rung), region_(request.region) {
  const Manifold& manifold = *problem.manifold;
  const double cells = cells_of(manifold, request, context.options, earlier_passes);
  Workload work{problem, rung_.degree, cells, effort, request.with_fields};
  lay_out(work);
  if (layout_.mesh_solver == MeshSolver::schur) {
    // The seam was a guess, and that of a folded or uneven mesh can be far longer.
    work.seam = space_->total_shared_nodes();
    lay_out(work);
  }
  if (layout_.uses_petsc()) return;
  timed(context.observer, "ordering", [&] {
    constexpr double solves_that_repay_dissection = 1500, nodes_that_repay_it = 4e5;
    const bool dissect = Words::total(problem.form.letters(), layout_.walked_depth) * effort.terms >
                             solves_that_repay_dissection ||
                         space_->nodes() > nodes_that_repay_it || effort.upwind ||
                         manifold.dimension() == 3;
    space_->reorder(fill_reducing_order(Pattern(*space_, effort.upwind ? 3 : 2), dissect,
                                        space_->shared_nodes()));
  });
}

void Pass::lay_out(const Workload& work) {
  const double memory = context_.options.memory,
               unknowns = nodes_in(problem_.manifold->kind(), rung_.degree, work.cells);
  layout_ = choose_layout(work, context_.options, context_.world.size());
  if (layout_.bytes > memory || unknowns > 2e9)
    throw TooLarge(fmt::format("a mesh of {:.3g} unknowns needs {} for each rank, and {} is there",
                               unknowns, describe_bytes(layout_.bytes), describe_bytes(memory)));
  const Communicator mesh_ranks = layout_.partitioned() ? context_.world : Communicator();
  if (!space_ || space_->mesh().communicator().size() != mesh_ranks.size())
    space_ = make_space(mesh_ranks);
}

std::shared_ptr<Space> Pass::make_space(const Communicator& mesh_ranks) const {
  return timed(context_.observer, "mesh", [&] {
    return std::make_shared<Space>(
        make_mesh(*problem_.manifold, rung_.refinements, region_, mesh_ranks).value(),
        rung_.degree);
  });
}

Pass::Harvest Pass::walk(const std::string& method, const std::vector<Step>& steps,
                         const Seed& seed, const Matrix& weights, const Contour& contour) const {
  const Words words = problem_.words();
  std::vector<Probe> probes;
  for (const Location& point : problem_.points) probes.push_back(space_->probe(point));
  PointCollector at_points(words, weights, probes);
  std::optional<FieldCollector> as_fields;
  const int norm_depth = context_.options.all_norms ? words.depth() : layout_.field_depth;
  if (layout_.field_depth >= 0)
    as_fields.emplace(space_, Words(words.letters(), layout_.field_depth), norm_depth, weights);

  const std::string name = fmt::format(
      "{} r{} p{} n{} m{} t{} x{}", method, rung_.refinements, rung_.degree, space_->total_nodes(),
      steps.size(), fmt::join(problem_.times, ","), fingerprint(problem_.positions()));
  Sweep sweep(steps, seed, layout_, context_, space_->mesh().communicator());
  Approximation result;
  const int walked_depth = timed(context_.observer, "words", [&] {
    const int depth = sweep.run(name, words, at_points, as_fields ? &*as_fields : nullptr, contour);
    if (as_fields) result.fields = as_fields->finish(sweep.word_ranks());
    return depth;
  });
  if (as_fields && layout_.whole_fields && space_->mesh().communicator().size() > 1)
    gather(result.fields, make_space(Communicator()));

  result.values = std::move(at_points.values);
  result.errors = Table(weights.rows(), probes.size(), words.depth() + 1);
  for (double& entry : at_points.term_squares.values()) entry = std::sqrt(entry);
  const double cells = space_->mesh().communicator().sum(space_->mesh().size());
  result.record = {method,
                   rung_.refinements,
                   rung_.degree,
                   static_cast<int>(steps.size()),
                   steps[0].solver->most_iterations(),
                   walked_depth,
                   space_->total_nodes(),
                   space_->total_vertices(),
                   static_cast<long>(cells),
                   cells == cells_at(*problem_.manifold, rung_),
                   layout_.mesh_solver,
                   {}};
  return {std::move(result), std::move(at_points.term_squares)};
}

double cells_of(const Manifold& manifold, const PassRequest& request, const SolverOptions& options,
                int earlier_passes) {
  if (request.rung.refinements > limits::refinements + 4)
    throw TooLarge("the cells would be too small for double precision");
  // An estimate needs two passes, so the limit spares those on a mesh as it came.
  const bool limited =
      !options.refinements &&
      (earlier_passes >= 2 || (earlier_passes == 1 && request.rung.refinements > 0));
  const double per_cell = nodes_in(manifold.kind(), request.rung.degree, 1);
  const double cells = count_cells(
      manifold, request, (limited ? options.most_unknowns : options.memory / 1000) / per_cell);
  if (limited && cells * per_cell > options.most_unknowns)
    throw TooLarge(
        fmt::format("the next mesh would exceed {:.0f} unknowns (see Solver/Most unknowns)",
                    options.most_unknowns));
  return cells;
}

bool is_cheap(const Manifold& manifold, const Rung& rung) {
  return nodes_in(manifold.kind(), rung.degree, cells_at(manifold, rung)) <=
         (manifold.dimension() == 3 ? 1e4 : 3e4);
}

}  // namespace sigfem
