#include "model/chain/samples.h"

#include <algorithm>

#include "model/chain/on_states.h"
#include "repair/cloud/jump_rates.h"
#include "repair/cloud/patch.h"

namespace sigfem {
namespace {

/// Points that are closer than this share of the spacing are the same.
constexpr double same_point = 1e-6;

/// Returns the states.
std::vector<int> insert(Graph& graph, const PointSet& set, const std::vector<Vector>& positions) {
  const NearestPoints search(graph.positions, set.principal);
  std::vector<int> states;
  std::vector<Vector> added;
  for (const Vector& x : positions) {
    const Site site(search, x, set.cloud.value().dimension);
    const auto known = std::find(added.begin(), added.end(), site.position);
    states.push_back(site.stencil.size() == 1 ? site.nearest
                                              : graph.states() + int(known - added.begin()));
    if (site.stencil.size() == 1 || known != added.end()) continue;
    added.push_back(site.position);
    graph.numbers.push_back(graph.numbers[site.nearest]);
  }
  if (added.empty()) return states;
  Matrix all(graph.states() + int(added.size()), set.ambient_dimension());
  auto next = std::copy(graph.positions.entries().begin(), graph.positions.entries().end(),
                        all.entries().begin());
  for (const Vector& x : added) next = std::copy(x.begin(), x.end(), next);
  graph.positions = std::move(all);
  set_brownian_jumps(graph, set.principal, set.cloud.value().dimension);
  return states;
}

/// A diffusion that is one factor is a change of clock.
void apply_process(Graph& graph, const Problem& problem, bool is_finest) {
  const PointSet& set = *problem.free->points;
  const Process& process = problem.process;
  const Origins& origins = problem.free->origins;
  const Vector factors =
      process.has_diffusion()
          ? on_states(process.diffusion(), graph, problem, "Process/Diffusion").entries()
          : Vector(graph.states(), 1);
  if (const auto least = std::min_element(factors.begin(), factors.end()); !(*least > 0))
    refuse("{}: it is {:g} at point {}, counted from 0; on a cloud it must be positive",
           origins.of("Process/Diffusion"), *least, graph.numbers[least - factors.begin()]);
  if (process.has_drift()) {
    Matrix drifts = on_states(process.drift(), graph, problem, "Process/Drift");
    for (int state = 0; state < graph.states(); ++state)
      for (int c = 0; c < drifts.columns(); ++c) drifts[state][c] /= factors[state];
    if (const std::optional<int> state =
            add_drift(graph, set.principal, set.cloud.value().dimension, drifts);
        state && is_finest)
      refuse(
          "{}: at point {}, counted from 0, it outruns the diffusion over the distance to the "
          "neighbours; give more points there, or a weaker drift",
          origins.of("Process/Drift"), graph.numbers[*state]);
  }
  for (int state = 0; state < graph.states(); ++state)
    for (Jump& jump : graph.jumps[state]) jump.rate *= factors[state];
}

}  // namespace

Site::Site(const NearestPoints& sample, const Vector& x, int dimension) {
  const Matrix& points = sample.points();
  NearestPoints::Neighbours near = sample.to(x.data(), neighbours_in(dimension));
  nearest = near[0].point;
  if (near[0].distance < same_point * near.back().distance) {
    position = points.row(nearest);
    stencil = {{nearest, 1}};
    return;
  }
  const Patch patch(points, x.data(), std::move(near), dimension);
  position = patch.quadric.foot;
  for (std::size_t k = 0; k < patch.neighbours.size(); ++k)
    stencil.emplace_back(patch.neighbours[k].point, patch.quadric.weights[k]);
}

GraphWithStates sample_for(const Problem& problem, std::size_t sample,
                           const std::vector<Vector>& positions) {
  const std::shared_ptr<const PointSet>& set = problem.free->points;
  if (positions.empty() && problem.process.is_brownian()) return {{set, &set->samples[sample]}, {}};
  const auto graph = std::make_shared<Graph>(set->samples[sample]);
  std::vector<int> states = insert(*graph, *set, positions);
  apply_process(*graph, problem, sample == 0);
  return {graph, std::move(states)};
}

}  // namespace sigfem
