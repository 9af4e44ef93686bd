#include "methods/chain/chain_system.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linear/iterative.h"
#include "linear/symbolic.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// With the diagonal, and each jump in both directions.
std::shared_ptr<Pattern> pattern_of(const Jumps& jumps) {
  const Jumps back = reversed(jumps);
  const auto pattern = std::make_shared<Pattern>(Pattern{{0}, {}});
  for (int state = 0; state < static_cast<int>(jumps.size()); ++state) {
    std::vector<int> row{state};
    for (const Jumps* direction : {&jumps, &back})
      for (const Jump& jump : (*direction)[state]) row.push_back(jump.to);
    std::sort(row.begin(), row.end());
    pattern->columns.insert(pattern->columns.end(), row.begin(),
                            std::unique(row.begin(), row.end()));
    pattern->row_starts.push_back(int(pattern->entries()));
  }
  return pattern;
}

}  // namespace

ChainSystem::ChainSystem(const Chain& chain, double spared_killing)
    : chain_(chain), spared_killing_(spared_killing), order_(chain.states()) {
  std::iota(order_.begin(), order_.end(), 0);
  assemble();
}

void ChainSystem::assemble() {
  const int states = chain_.states();
  node_of_.resize(states);
  for (int node = 0; node < states; ++node) node_of_[order_[node]] = node;
  const auto process = std::make_shared<JumpProcess>(chain_.renumbered(order_));
  const auto pattern = pattern_of(process->jumps), diagonal = pattern_of(Jumps(states));
  const auto operators =
      std::make_shared<Operators>(Operators::Patterns{diagonal, diagonal, pattern}, 0);
  operators->jumps = process;
  operators->mass.values.assign(states, 1);
  Vector& stiffness = operators->stiffness.values;
  for (int node = 0; node < states; ++node) {
    stiffness[pattern->find(node, node)] =
        total_rate(process->jumps[node]) + (chain_.killing[order_[node]] - spared_killing_);
    for (const auto& [to, rate] : process->jumps[node]) stiffness[pattern->find(node, to)] = -rate;
  }
  system_ = {operators, stiffness == operators->stiffness.transposed().values};
  for (const Chain::Mixture& start : chain_.starts) system_.probes.push_back(renumbered(start));
  const auto is_plain = [&](int state) {
    return chain_.payoff[state] == 1 && chain_.killing[state] == spared_killing_;
  };
  if (chain_.end) {
    system_.data = {renumbered({{*chain_.end, 1}})};
    system_.is_normalised = true;
  } else if (!std::all_of(order_.begin(), order_.end(), is_plain)) {
    Probe& load = system_.data.emplace().load;
    for (int node = 0; node < states; ++node) load.emplace_back(node, chain_.payoff[order_[node]]);
  }
  give_solver(system_);
}

void ChainSystem::prepare_for_solves(double most_bytes, double most_operations) {
  const Dissection dissection = dissect(*system_.operators->stiffness.pattern);
  constexpr double bytes_of_an_entry = 16;  // with the fronts, and the copy that is packed
  is_iterative_ = 2 * dissection.entries * bytes_of_an_entry > most_bytes ||
                  2 * dissection.operations > most_operations;
  if (is_iterative_) return give_solver(system_);
  factor_entries = 2 * dissection.entries;
  factor_operations = 2 * dissection.operations;
  order_ = dissection.order;
  assemble();
}

void ChainSystem::give_solver(System& system) const {
  if (!is_iterative_) return;
  system.factorise = [operators = system.operators, fixed = system.fixed](double shift,
                                                                          double accuracy) {
    return make_iterative_solver(operators->shifted(shift), fixed, accuracy);
  };
}

System ChainSystem::until_the_end() const {
  System system = system_;
  const std::vector<bool> is_endless = chain_.endless_states();
  Probe wall;
  for (int node = 0; node < chain_.states(); ++node) {
    const int state = order_[node];
    if (chain_.rests_at(state)) wall.emplace_back(node, chain_.payoff[state]);
    if (chain_.rests_at(state) || is_endless[state]) system.fixed.push_back(node);
  }
  if (system.data) system.data->wall = std::move(wall);
  give_solver(system);
  return system;
}

void ChainSystem::restore_order(Vector& nodal) const {
  const Vector by_node = nodal;
  for (std::size_t node = 0; node < by_node.size(); ++node) nodal[order_[node]] = by_node[node];
}

Chain::Mixture ChainSystem::stationary_law() const {
  // Against one state that recurs, the others have the times that its excursions spend there.
  constexpr double accuracy = 1e-13, useless = 1e-9;
  const int anchor = state_that_all_reach(chain_.jumps).value();
  System system = system_;
  system.fixed = {node_of_[anchor]};
  give_solver(system);
  const System::Solver solver = is_iterative_ ? system.factorise(0, accuracy) : system.factors(0);
  Vector times(chain_.states());
  for (const auto& [to, rate] : chain_.jumps[anchor]) times[node_of_[to]] = rate;
  solver->solve_transposed({times.data(), chain_.states(), 1, 1});
  restore_order(times);
  times[anchor] = 1;
  const double total = sum_of(times);
  if (!(std::isfinite(total) && solver->accuracy() < useless &&
        *std::min_element(times.begin(), times.end()) > -useless * total))
    refuse("the stationary law cannot be found in double precision; give it as the Start density");
  Chain::Mixture law;
  for (int state = 0; state < chain_.states(); ++state)
    if (times[state] > 0) law.emplace_back(state, times[state] / total);
  return law;
}

Probe ChainSystem::renumbered(Probe probe) const {
  for (auto& entry : probe) entry.first = node_of_[entry.first];
  return probe;
}

bool is_reversible(const Jumps& jumps) {
  // The logarithm of the stationary law spreads along a tree, and every other jump must agree.
  constexpr double rounding = 1e-9;
  const int states = static_cast<int>(jumps.size());
  Vector logs(states, NAN);
  for (int root = 0; root < states; ++root) {
    if (!std::isnan(logs[root])) continue;
    logs[root] = 0;
    for (std::vector<int> open{root}; !open.empty();) {
      const int from = open.back();
      open.pop_back();
      for (const auto& [to, rate] : jumps[from]) {
        if (jumps[to].empty()) continue;
        const auto back =
            std::lower_bound(jumps[to].begin(), jumps[to].end(), from,
                             [](const Jump& jump, int state) { return jump.to < state; });
        if (back == jumps[to].end() || back->to != from) return false;
        const double balanced = logs[from] + std::log(rate / back->rate);
        if (std::abs(logs[to] - balanced) > rounding) return false;
        if (std::isnan(std::exchange(logs[to], balanced))) open.push_back(to);
      }
    }
  }
  return true;
}

}  // namespace sigfem
