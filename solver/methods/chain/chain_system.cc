#include "methods/chain/chain_system.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "linear/iterative.h"
#include "linear/symbolic.h"
#include "support/errors.h"

namespace sigfem {
namespace {

/// With the diagonal, and each jump in both directions.
std::shared_ptr<Pattern> pattern_of(const Jumps& jumps) {
  const Jumps back = reversed(jumps);
  auto pattern = std::make_shared<Pattern>(Pattern{{0}, {}});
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

/// The residual of an iterative solve is relative to a load that holds four times the last term,
/// and its error passes on to each of some 25 later terms.
constexpr double gain_of_a_residual = 100;

/// A solver whose accuracy allows for the condition of a chain's matrix. The rates of a state are
/// rounded in their sum, and that error counts at each jump until the path is killed or stops.
class Conditioned : public LinearSolver {
 public:
  Conditioned(std::unique_ptr<LinearSolver> solver, const SparseMatrix& stiffness, double shift,
              double gain)
      : solver_(std::move(solver)), is_shifted_(shift > 0), gain_(gain) {
    const Pattern& pattern = *stiffness.pattern;
    Vector jumps(pattern.rows());
    for (int state = 0; state < pattern.rows(); ++state)
      jumps[state] = stiffness.values[pattern.find(state, state)];
    solver_->solve({jumps.data(), pattern.rows(), 1, 1});
    const auto [least, most] = std::minmax_element(jumps.begin(), jumps.end());
    // Once rounding matters to this count too, the true one may be any larger.
    constexpr double most_known = 1e14;
    condition_ = 1 + std::max(*most, -*least);
    if (!all_finite(jumps) || condition_ > most_known) condition_ = infinity;
  }

  void solve(const Multivector& multivector) const override { solver_->solve(multivector); }
  void solve_transposed(const Multivector& multivector) const override {
    solver_->solve_transposed(multivector);
  }
  double accuracy() const override {
    return is_shifted_
               ? gain_ * solver_->accuracy() + std::numeric_limits<double>::epsilon() * condition_
               : solver_->accuracy() * condition_;
  }
  /// Its accuracy has that rounding already.
  bool keeps_constants() const override { return true; }
  int most_iterations() const override { return solver_->most_iterations(); }

 private:
  std::unique_ptr<LinearSolver> solver_;
  bool is_shifted_;
  double gain_, condition_;
};

}  // namespace

ChainSystem::ChainSystem(const Chain& chain, double spared_killing, bool always)
    : chain_(chain),
      spared_killing_(spared_killing),
      always_has_data_(always),
      order_(chain.states()) {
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
  } else if (always_has_data_ || !std::all_of(order_.begin(), order_.end(), is_plain)) {
    Probe load;
    load.reserve(states);
    for (int node = 0; node < states; ++node) load.emplace_back(node, chain_.payoff[order_[node]]);
    system_.data = {std::move(load)};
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
  const System plain{system.operators, system.is_symmetric, 0, system.fixed};
  system.factorise = [plain, is_iterative = is_iterative_](double shift, double accuracy) {
    constexpr double finest = 1e-14;
    return std::make_shared<Conditioned>(
        is_iterative ? make_iterative_solver(
                           plain.operators->shifted(shift), plain.fixed,
                           shift > 0 ? std::max(finest, accuracy / gain_of_a_residual) : finest)
                     : plain.factors(shift),
        plain.operators->stiffness, shift, is_iterative ? gain_of_a_residual : 1);
  };
}

System ChainSystem::until_the_end() const {
  System system = system_;
  const std::vector<bool> is_trap = chain_.traps();
  Probe wall;
  for (int node = 0; node < chain_.states(); ++node) {
    const int state = order_[node];
    if (chain_.rests_at(state)) wall.emplace_back(node, chain_.payoff[state]);
    if (chain_.rests_at(state) || is_trap[state]) system.fixed.push_back(node);
  }
  if (system.data) system.data->wall = std::move(wall);
  give_solver(system);
  return system;
}

void ChainSystem::restore_order(Vector& nodal) const {
  const Vector by_node = nodal;
  for (std::size_t node = 0; node < by_node.size(); ++node) nodal[order_[node]] = by_node[node];
}

Vector ChainSystem::stationary_law(double accuracy) const {
  // Against one state that recurs, the others have the times that its excursions spend there. That
  // is well conditioned if paths soon come back, so the likeliest state takes over.
  constexpr int tries = 3;
  int anchor = state_that_all_reach(chain_.jumps).value();
  for (int k = 0; k < tries; ++k) {
    System system = system_;
    system.fixed = {node_of_[anchor]};
    give_solver(system);
    const System::Solver solver = system.factorise(0, 0);
    Vector times(chain_.states());
    for (const auto& [to, rate] : chain_.jumps[anchor]) times[node_of_[to]] = rate;
    solver->solve_transposed({times.data(), chain_.states(), 1, 1});
    restore_order(times);
    times[anchor] = 1;
    if (solver->accuracy() < accuracy && all_finite(times)) return times;
    anchor = int(std::max_element(times.begin(), times.end(),
                                  [](double a, double b) { return std::abs(a) < std::abs(b); }) -
                 times.begin());
  }
  refuse(
      "the chain mixes too slowly for its stationary law to be found to the tolerance; raise that, "
      "or give the law as the Start density");
}

Probe ChainSystem::renumbered(Probe probe) const {
  for (auto& entry : probe) entry.first = node_of_[entry.first];
  return probe;
}

std::optional<Vector> detailed_balance(const Jumps& jumps) {
  // The logarithm of the stationary law spreads along a tree, and every other jump must agree.
  constexpr double rounding = 1e-11;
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
        if (back == jumps[to].end() || back->to != from) return std::nullopt;
        const double balanced = logs[from] + std::log(rate / back->rate);
        if (std::abs(logs[to] - balanced) > rounding) return std::nullopt;
        if (!std::isnan(logs[to])) continue;
        logs[to] = balanced;
        open.push_back(to);
      }
    }
  }
  return logs;
}

}  // namespace sigfem
