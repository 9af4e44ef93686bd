#include "methods/chain/chain_method.h"

#include <algorithm>
#include <cmath>

#include "methods/bridge/weighted_bridges.h"
#include "methods/chain/resolutions.h"
#include "methods/chain/solve_chain.h"
#include "methods/compile.h"
#include "model/chain/increments.h"
#include "model/chain/on_states.h"
#include "model/chain/samples.h"
#include "scales/process_scales.h"
#include "support/threads.h"

namespace sigfem {
namespace {

/// The largest b²/a of a cloud's process.
double drift_rate_on(const Graph& graph, const Problem& problem) {
  const Matrix drifts = on_states(problem.process.drift(), graph, problem, "Process/Drift"),
               factors =
                   on_states(problem.process.diffusion(), graph, problem, "Process/Diffusion");
  double rate = 0;
  for (int state = 0; state < graph.states(); ++state)
    rate = std::max(rate, dot(drifts[state], drifts[state], drifts.columns()) /
                              (factors.columns() > 0 ? *factors[state] : 1));
  return rate;
}

/// It is level 0 of the chain that is paid 1 unless it has stopped, and is never killed. Paths that
/// go on for ever are not paid, so the time inf takes the chance to stop instead.
void add_survival(Solution& solution, const ChainTask& task, const Context& context) {
  Chain survivors = task.chain;
  survivors.killing.assign(survivors.states(), 0);
  survivors.clocks = {};
  Aside aside(context.observer, false);
  for (const bool is_finite : {true, false}) {
    Goal goal{
        Words(task.goal.words.letters(), 0), {}, task.goal.points, 0, task.goal.tolerance, {}};
    const std::vector<std::size_t> indices = times_that(is_finite, task.goal.times, goal.times);
    if (indices.empty()) continue;
    for (int state = 0; state < survivors.states(); ++state)
      survivors.payoff[state] = double(survivors.stops[state] != is_finite);
    const Signatures found =
        solve_chain({survivors, goal, task.drift_rate, ""}, context.aside(aside)).signatures;
    for (std::size_t k = 0; k < indices.size(); ++k)
      for (std::size_t point = 0; point < goal.points; ++point) {
        const double paid = *found.values.at(k, point);
        solution.entry(indices[k], point).survival = {
            std::clamp(is_finite ? paid : 1 - paid, 0.0, 1.0),
            std::min(1.0, goal.sizes.absolute(goal.times[k], 0, std::abs(paid),
                                              *found.errors.at(k, point)))};
      }
  }
}

/// Leaves them on the states that the problem's own points have, and tells how far to trust them.
void finish_fields(Solution& solution, const Problem& problem) {
  const std::shared_ptr<const PointSet>& set = problem.free->points;
  for (std::size_t time = 0; time < solution.fields.size(); ++time) {
    Fields& fields = solution.fields[time];
    if (fields.values.empty()) continue;
    fields.points = set;
    for (auto* arrays : {&fields.values, &fields.norms})
      for (Vector& array : *arrays) array.resize(fields.nodes());
    for (auto& extra : fields.extras) extra.second.resize(fields.nodes());
    double least = infinity;
    for (std::size_t point = 0; point < problem.point_count(); ++point)
      least = std::min(least, solution.worst_error(time, point));
    for (double& error : fields.extras["estimated_error"]) {
      error = std::min(1.0, std::max(error, least));
      fields.extras["reliable"].push_back(double(error <= problem.tolerance));
    }
    fields.extras["vertex"].assign(set->finest().numbers.begin(), set->finest().numbers.end());
  }
}

Solution solve_states(const Problem& problem, const Context& context) {
  Solution solution = problem.free->points->cloud ? solve_at_all_resolutions(problem, context)
                                                  : solve_on_sample(problem, 0, context);
  finish_fields(solution, problem);
  return solution;
}

Solution solve_on_points(const Problem& problem, const Context& context) {
  return problem.end_point ? solve_with_weights(problem, context, solve_states)
                           : solve_states(problem, context);
}

std::vector<Forecast> forecast_on_points(const Problem& problem, const Context& /*context*/) {
  const Graph& graph = problem.free->points->finest();
  Layout layout;
  layout.bytes = result_bytes(problem) + least_bytes(graph, problem.words());
  return {{"chain, at the least", {{{}, double(graph.states()), layout}}, 1, {}, false}};
}

}  // namespace

const Method chain_method{[](const Problem& problem) {
                            return problem.is_on_points() ? nullptr
                                                          : "this is no graph and no cloud";
                          },
                          solve_on_points, forecast_on_points};

CompiledChain::CompiledChain(const Problem& problem, std::size_t sample, bool starts_at_states,
                             const Context& context) {
  const Meshless& shape = *problem.free;
  const PointSet& set = *shape.points;
  std::vector<int> states;
  if (set.cloud) {
    std::vector<Vector> joining;
    if (starts_at_states && !problem.has_random_start()) joining = shape.starts;
    if (problem.end_point) joining.push_back(shape.end);
    GraphWithStates found = sample_for(problem, sample, joining);
    graph = std::move(found.graph);
    states = std::move(found.states);
  } else {
    graph = {shape.points, &set.finest()};
    for (const Location& point : problem.points) states.push_back(point.root);
    if (problem.end_point) states.push_back(problem.end_point->root);
  }
  chain = chain_on(*graph, problem);
  set_increments(chain, *graph, problem);
  if (problem.end_point) chain.end = states.back();

  if (problem.starts_stationary) {
    if (state_that_all_reach(chain.jumps))
      chain.starts = {shape.origins.at(
          "Start density", [&] { return stationary_law_of(chain, problem.tolerance, context); })};
    else
      refuse(
          "this sample of the cloud falls into pieces, and has no one stationary law; give more "
          "points");
  } else if (problem.has_random_start()) {
    chain.starts = {density_on(*graph, problem)};
  } else if (!set.cloud || starts_at_states) {
    for (std::size_t point = 0; point < problem.point_count(); ++point)
      chain.starts.push_back({{states[point], 1}});
  } else {
    constexpr int grain = 64;
    const NearestPoints search(graph->positions, set.principal);
    chain.starts.resize(problem.point_count());
    parallel_ranges(int(chain.starts.size()), grain, [&](int first, int end) {
      for (int point = first; point < end; ++point)
        chain.starts[point] = Site(search, shape.starts[point], set.cloud->dimension).stencil;
    });
  }
}

Solution solve_on_sample(const Problem& problem, std::size_t sample, const Context& context) {
  const Stopwatch watch;
  const bool is_cloud = problem.free->points->cloud.has_value();
  // The chance of a bridge falls too steeply for a stencil, and few are worth states of their own.
  constexpr std::size_t most_joining = 32;
  std::optional<CompiledChain> compiled;
  context.world.together([&] {
    timed(context.observer, "assembly", [&] {
      compiled.emplace(problem, sample, problem.end_point && problem.point_count() <= most_joining,
                       context);
    });
  });
  const auto& [graph, chain] = compiled.value();
  const ChainTask task{chain,
                       {problem.words(), problem.times, problem.point_count(),
                        problem.first_level(), problem.tolerance, level_sizes(problem)},
                       is_cloud ? std::optional(drift_rate_on(*graph, problem)) : std::nullopt,
                       fmt::format("chain of {} states", chain.states()),
                       context.options.linearises && !is_cloud ? &problem : nullptr};
  Solution solution = solve_chain(task, context);
  if (problem.may_stop() && !problem.end_point) add_survival(solution, task, context);
  if (chain.end) {
    const double log_volume = std::log(graph->volumes[*chain.end]);
    for (Solution::Entry& entry : solution.entries) entry.log_density.value -= log_volume;
    for (Fields& fields : solution.fields)
      if (!fields.values.empty())
        for (double& log_p : fields.extras["log_p"]) log_p -= log_volume;
  }
  const PassRecord& last = solution.passes.back();
  context.observer.note(fmt::format("  {}: {} states, {} jumps, {} terms, {:.1f} s", last.method,
                                    chain.states(), count_of(chain.jumps), last.terms,
                                    watch.seconds()));
  return solution;
}

}  // namespace sigfem
