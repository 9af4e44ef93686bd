#include "evolution/series_pass.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "algebra/tensor.h"
#include "evolution/collector.h"
#include "linear/cholesky.h"
#include "linear/partitioned.h"

namespace sigfem {
namespace {

constexpr double finest_plan = 1e-16;

/// (K/2 + ζ(τ) M) Y(τ) = g(τ), term by term: (K/2 + zM) Y_k = g_k + M H_k with
/// H(τ) = 4zτ Y(τ) / (1 + τ)².
std::vector<Step> series_steps(const Series& series, const Operators& operators,
                               const LinearSolver& solver) {
  return std::vector<Step>(series.terms(), {&operators, &solver, {4 * series.pole(), 0, -2, -1}});
}

}  // namespace

struct SeriesPass::Discretisation {
  Layout layout;
  std::shared_ptr<const Space> space;
  Operators operators;
};

struct SeriesPass::Outcome {
  Approximation approximation;
  /// The largest relative error that more terms would remove.
  double truncation = 0;
};

SeriesPass::SeriesPass(const Problem& problem, const Context& context, double demand)
    : problem_(problem),
      context_(context),
      sizes_(problem),
      // With refinement, errors in time blur the differences between meshes.
      allowed_(problem.tolerance * (context.options.refinements ? 0.9 : 0.1)),
      planned_(std::max(finest_plan, demand * allowed_)),
      series_(problem.times, problem.depth, planned_) {}

void SeriesPass::replan(double truncation) {
  planned_ = std::max(finest_plan, planned_ * std::clamp(0.25 * allowed_ / truncation, 1e-4, 30.0));
  series_ = Series(problem_.times, problem_.depth, planned_);
}

Layout SeriesPass::layout_for(int degree, double cells, bool with_fields) const {
  return choose_layout({problem_, degree, cells, series_.terms(), with_fields}, context_.options,
                       context_.world.size());
}

SeriesPass::Discretisation SeriesPass::discretise(const Rung& rung, const Region& region,
                                                  bool with_fields) const {
  const Manifold& manifold = *problem_.manifold;
  const SolverOptions& options = context_.options;
  // Two passes are the least that gives an estimate, so those on the mesh as it came are free.
  const bool limited =
      !options.refinements && (passes_ >= 2 || rung.refinements > 0) && passes_ > 0;
  const double most_cells = (limited ? options.most_unknowns : options.memory / 100) /
                            nodes_in(manifold.kind(), rung.degree, 1);
  double cells = cells_at(manifold, rung);
  if (!region.centres.empty()) {
    const std::optional<Mesh> mesh =
        make_mesh(manifold, rung.refinements, region, Communicator(), most_cells);
    if (mesh) cells = mesh->size();
  }
  const double unknowns = nodes_in(manifold.kind(), rung.degree, cells);
  if (limited && cells > most_cells)
    throw TooLarge(fmt::format("the next mesh would exceed Solver/Most unknowns = {:.0f}",
                               options.most_unknowns));
  const Layout layout = layout_for(rung.degree, cells, with_fields);
  if (layout.bytes > options.memory || unknowns > 2e9)
    throw TooLarge(fmt::format("a mesh of {:.3g} unknowns needs {} for each rank, and {} is there",
                               unknowns, describe_bytes(layout.bytes),
                               describe_bytes(options.memory)));

  const auto space = timed(context_.observer, "mesh", [&] {
    return std::make_shared<Space>(make_mesh(manifold, rung.refinements, region,
                                             layout.partitioned ? context_.world : Communicator())
                                       .value(),
                                   rung.degree);
  });
  if (!layout.partitioned)
    timed(context_.observer, "ordering", [&] {
      constexpr double solves_that_repay_dissection = 1500;
      const double solves = double(problem_.words().size()) * series_.terms();
      space->reorder(fill_reducing_order(
          Pattern(*space, 2), solves > solves_that_repay_dissection || manifold.dimension() == 3));
    });
  return {layout, space, timed(context_.observer, "assembly", [&] {
            return assemble_motion(*space, problem_.form);
          })};
}

SeriesPass::Outcome SeriesPass::integrate(const Discretisation& discretisation) const {
  const Layout& layout = discretisation.layout;
  const Space& space = *discretisation.space;
  const Operators& operators = discretisation.operators;
  const Words words = problem_.words();

  const auto solver =
      timed(context_.observer, "factorisation", [&]() -> std::unique_ptr<LinearSolver> {
        SparseMatrix matrix = operators.stiffness;
        matrix.add(series_.pole(), operators.mass);
        const std::vector<int> fixed =
            problem_.stopped ? space.boundary_nodes() : std::vector<int>();
        if (!layout.partitioned) return std::make_unique<Cholesky>(std::move(matrix), fixed);
        return make_partitioned_solver(space, std::move(matrix), fixed, layout.multigrid,
                                       std::max(0.01 * planned_, 1e-14));
      });

  std::vector<Probe> probes;
  for (const Location& point : problem_.points) probes.push_back(space.probe(point));
  PointCollector at_points(words, series_.weights(), probes);
  std::optional<FieldCollector> as_fields;
  if (layout.field_depth >= 0)
    as_fields.emplace(discretisation.space, Words(words.letters(), layout.field_depth),
                      layout.field_depth, series_.weights());

  const Communicator word_ranks = layout.partitioned ? Communicator() : context_.world;
  const Share share = Share(words).part(word_ranks.rank(), word_ranks.size());
  const Seed seed =
      problem_.end_point ? Seed(space.probe(*problem_.end_point)) : Seed(series_.unit());
  Outcome outcome;
  Approximation& result = outcome.approximation;
  timed(context_.observer, "words", [&] {
    std::size_t done = 0;
    Walk(series_steps(series_, operators, *solver), words, layout.width)
        .run(seed, share, [&](const Block& block) {
          at_points.visit(block, share);
          if (as_fields) as_fields->visit(block, share);
          done += block.lanes.size();
          context_.observer.progress(double(done) / double(share.work()));
        });
    at_points.sum_over(context_.world);
    if (as_fields) result.fields = as_fields->finish(word_ranks);
  });

  result.values = std::move(at_points.values);
  result.errors = Table(problem_.times.size(), problem_.points.size(), words.depth() + 1);
  for (double& entry : at_points.term_squares.values()) entry = std::sqrt(entry);
  for (int time = 0; time < static_cast<int>(problem_.times.size()); ++time)
    for (std::size_t point = 0; point < problem_.points.size(); ++point) {
      double* values = result.values.at(time, point);
      const Vector norms = level_norms(words, values);
      for (int level = 1; level <= words.depth(); ++level) {
        const double* terms = at_points.term_squares.at(point, level);
        const double truncation = series_.truncation_error(time, level, terms);
        const double noise = solver->accuracy() * series_.amplitude(time, terms);
        result.errors.at(time, point)[level] = truncation + noise;
        if (truncation > noise)
          outcome.truncation =
              std::max(outcome.truncation,
                       sizes_.relative(problem_.times[time], level, norms[level], truncation));
      }
      values[0] = 1;
    }
  result.record.terms = series_.terms();
  result.record.most_iterations = solver->most_iterations();
  return outcome;
}

Approximation SeriesPass::operator()(const Rung& rung, const Region& region, bool with_fields) {
  const Discretisation discretisation = discretise(rung, region, with_fields);
  ++passes_;
  Outcome outcome = integrate(discretisation);
  for (int retry = 0; retry < 3 && outcome.truncation > allowed_ && planned_ > finest_plan;
       ++retry) {
    replan(outcome.truncation);
    outcome = {};
    outcome = integrate(discretisation);
  }
  if (outcome.truncation > 0 && outcome.truncation < 0.1 * allowed_ &&
      !context_.options.refinements)
    replan(outcome.truncation);

  const Space& space = *discretisation.space;
  PassRecord& record = outcome.approximation.record;
  record.method = "series";
  record.refinements = rung.refinements;
  record.degree = rung.degree;
  record.unknowns = space.total_nodes();
  record.vertices = space.total_vertices();
  record.cells = static_cast<long>(space.mesh().communicator().sum(space.mesh().size()));
  record.whole_manifold = double(record.cells) == cells_at(*problem_.manifold, rung);
  record.partitioned = discretisation.layout.partitioned;
  return std::move(outcome.approximation);
}

}  // namespace sigfem
