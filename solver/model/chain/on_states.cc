#include "model/chain/on_states.h"

#include <algorithm>

namespace sigfem {
namespace {

Matrix clocks_on(const Graph& graph, const Problem& problem, const std::vector<bool>& stops) {
  const OneForm& form = problem.form;
  const int width = graph.positions.columns() + 1;
  std::vector<int> picks;
  for (int i = width - 1; i < form.rows().size(); i += width) picks.push_back(i);
  const Matrix own =
      on_states(form.rows().rearranged(picks), graph, problem, "One-form/Components");
  if (form.time_letter() == TimeLetter::none && norm(own.entries()) == 0) return {};
  Matrix clocks(graph.states(), form.letters());
  for (int state = 0; state < graph.states(); ++state)
    for (int a = 0; a < form.letters() && !stops[state]; ++a) {
      const int channel = form.alphabet().channel_of(a);
      clocks[state][a] = channel < 0 ? 1 : picks.empty() ? 0 : own[state][channel];
    }
  return clocks;
}

StateWeights weights_on(const Graph& graph, const Problem& problem) {
  const auto scalar = [&](const Coefficients& given, const char* parameter, double otherwise) {
    return given.empty() ? Vector(graph.states(), otherwise)
                         : on_states(given, graph, problem, parameter).entries();
  };
  StateWeights weights{scalar(problem.process.killing.rate, "Process/Killing rate", 0),
                       scalar(problem.payoff, "Payoff", 1),
                       {}};
  const Vector target = scalar(problem.target, "Manifold/Target", 0),
               wall = scalar(problem.stops_where, "Manifold/Stops where", 1);
  for (int state = 0; state < graph.states(); ++state) {
    weights.stops.push_back(target[state] != 0 ||
                            (problem.stopped && graph.is_on_boundary[state] && wall[state] != 0));
    if (weights.stops[state]) weights.killing[state] = 0;
  }
  return weights;
}

}  // namespace

Matrix on_states(const Coefficients& coefficients, const Graph& graph, const Problem& problem,
                 const char* parameter) {
  if (coefficients.empty()) return {graph.states(), 0};
  std::vector<Location> locations;
  locations.reserve(graph.numbers.size());
  for (const int number : graph.numbers) locations.push_back({number, {}});
  Matrix entries = coefficients.at(Places(graph.positions).in(locations.data()));
  for (int state = 0; state < graph.states(); ++state)
    if (!all_finite(entries.row(state)))
      refuse("{}: it is not finite at point {}, counted from 0; it must be at all of them",
             problem.free->origins.of(parameter), graph.numbers[state]);
  return entries;
}

Chain::Mixture density_on(const Graph& graph, const Problem& problem) {
  const Vector density =
      on_states(problem.start_density, graph, problem, "Start density").entries();
  const std::string place = problem.free->origins.of("Start density");
  if (const auto least = std::min_element(density.begin(), density.end()); *least < 0)
    refuse("{}: it is {:g} at point {}, counted from 0; a density must not be negative", place,
           *least, graph.numbers[least - density.begin()]);
  const double mass = dot(density, graph.volumes);
  if (mass == 0) refuse("{}: it is 0 at every point; check it against the domain", place);
  Chain::Mixture law;
  for (int state = 0; state < graph.states(); ++state)
    if (density[state] > 0) law.emplace_back(state, density[state] * graph.volumes[state] / mass);
  return law;
}

Chain chain_on(const Graph& graph, const Problem& problem) {
  Chain chain{{graph.jumps, problem.form.alphabet()}, weights_on(graph, problem)};
  for (int state = 0; state < graph.states(); ++state)
    if (chain.stops[state]) chain.jumps[state].clear();
  chain.clocks = clocks_on(graph, problem, chain.stops);
  return chain;
}

}  // namespace sigfem
