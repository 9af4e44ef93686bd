#include "methods/bridge/viscous/potential.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "fem/distances.h"
#include "linear/lu.h"
#include "support/eigen.h"

namespace sigfem {
namespace {

/// A flow that slows by this share of its speed within a cell is running into the cut locus.
constexpr double shock = 0.1;

/// The radius, in node spacings, within which u(0) is given and not solved for. A regular mesh has
/// nodes at just two spacings, and rounding must not decide which side they are on.
constexpr double ring = 2 + 1e-6;

}  // namespace

TimeStep::TimeStep(int k, int count, double lifetime) : number(k) {
  if (k == 0) return;
  time = lifetime * square(double(k) / count);
  growth = k > 1 ? (2 * k - 1.0) / (2 * k - 3) : 0;
  const double time_over_step = square(k) / (2 * k - 1);
  newer = time_over_step * (1 + growth);
  older = -time_over_step * square(growth) / (1 + growth);
  sigma = newer + older;
}

Potential::Potential(const Space& space, const Transport& transport, const Multifrontal& solver,
                     const Location& end_point, const Vector& guess)
    : space_(space),
      transport_(transport),
      solver_(solver),
      end_point_(end_point),
      at_end_(space.probe(end_point)),
      chains_(chain_lengths(space, end_point)),
      ring_values_(ring_values()),
      unsettled_(space.nodes()) {
  if (!guess.empty() && solve_at_zero(guess, 0)) return;
  for (const double smoothing : {0.0, 0.06, 0.27})
    if (solve_at_zero({}, smoothing)) return;
}

bool Potential::solve_at_zero(const Vector& guess, double least_smoothing) {
  flow_ = {};
  flow_.potential = guess.empty() ? ring_values_ : guess;
  for (int node = 0; node < space_.nodes(); ++node)
    if (std::isnan(flow_.potential[node])) flow_.potential[node] = square(chains_[node]) / 2;

  // From the chains to the solution, with less and less smoothing and damping.
  struct Stage {
    double smoothing, damping;
    int iterations;
  };
  const std::vector<Stage> from_afar{{1, 1, 2}, {0.3, 1, 2}, {0.1, 1, 2}, {0.03, 0, 2}, {0, 0, 4}};
  const std::vector<Stage> from_guess{{0, 0, 3}};
  // From far off, as on slivers, Newton's method only halves the error. That is let run its course.
  constexpr double far_off = 0.05, steady_gain = 0.75;
  double change = 0;
  for (const Stage& stage : guess.empty() ? from_afar : from_guess) {
    flow_.smoothing = std::max(stage.smoothing, least_smoothing);
    bool is_closing_in = false;
    for (int i = 0; i < stage.iterations || is_closing_in; ++i) {
      const double before = std::exchange(change, iterate_at_zero(stage.damping, false));
      is_closing_in = change > far_off && change < steady_gain * before;
    }
  }
  for (int i = 0; i < 5 && change >= 1e-7 && change < 1; ++i) change = iterate_at_zero(0, true);
  has_diverged_ = !(change < 1);
  return change < 1e-3;
}

Vector Potential::ring_values() const {
  const Manifold& manifold = space_.mesh().manifold();
  const Vector y = manifold.position(end_point_);
  const Matrix frame = manifold.frame(end_point_);
  const double radius = ring * value_at(at_end_, transport_.spacings());
  Vector values(space_.nodes(), std::nan(""));
  for (int node = 0; node < space_.nodes(); ++node) {
    // A piece of a Region that no chain reaches takes no part, and any value will do there.
    if (chains_[node] > radius && std::isfinite(chains_[node])) continue;
    // On a smooth manifold d² = |chord|² + |its normal part|²/3, to fourth order.
    const Vector chord = difference(space_.positions().row(node), y);
    const double normal_part = dot(chord, chord) - (view(frame) * view(chord)).squaredNorm();
    values[node] = (dot(chord, chord) + normal_part / 3) / 2;
  }
  return values;
}

void Potential::update_viscosity() {
  const Vector slowing = transport_.slowing(flow_.potential);
  const bool high_degree = transport_.element().degree > 2;
  const Vector ripples = high_degree ? transport_.ripples(flow_.potential) : Vector();
  const bool is_first = flow_.shock_viscosity.empty();
  flow_.shock_viscosity.resize(space_.nodes());
  for (int node = 0; node < space_.nodes(); ++node) {
    const double spacing = transport_.spacings()[node], speed = chains_[node] + spacing;
    double wanted = spacing * slowing[node];
    if (high_degree) {
      // To keep the order, spare a flow that merely converges, and look for kinks inside cells.
      // Near y, viscosity would make a kink of its own against the ring, and feed on it.
      const double clear_of_ring = std::clamp(chains_[node] / (8 * spacing) - 1, 0.0, 1.0);
      const double kink = 10 * clear_of_ring * ripples[node], strong = spacing * speed;
      wanted = std::max(wanted - shock * strong,
                        std::min({kink, square(kink) / (0.02 * strong), strong}));
    }
    flow_.shock_viscosity[node] = is_first ? wanted : (flow_.shock_viscosity[node] + wanted) / 2;
  }
}

double Potential::iterate_at_zero(double damping, bool frozen) {
  if (!frozen) {
    flow_.guide = flow_.potential;
    update_viscosity();
  }
  Transport::Linearisation system =
      transport_.linearise(flow_, damping - 1, scaled(damping, flow_.potential));
  const Pattern& pattern = *system.matrix.pattern;
  for (int node = 0; node < space_.nodes(); ++node) {
    if (std::isnan(ring_values_[node])) continue;
    const double weight = std::pow(transport_.spacings()[node], transport_.element().dimension);
    for (int k = pattern.row_starts[node]; k < pattern.row_starts[node + 1]; ++k)
      system.matrix.values[k] = pattern.columns[k] == node ? weight : 0;
    system.load[node] = weight * ring_values_[node];
  }
  accept(solve_for(system.matrix, {system.load})[0]);
  return all_finite(unsettled_) ? *std::max_element(unsettled_.begin(), unsettled_.end())
                                : infinity;
}

std::vector<Vector> Potential::solve_for(const SparseMatrix& matrix,
                                         const std::vector<Vector>& loads) const {
  std::optional<std::vector<Vector>> solutions = solver_.solve(matrix, loads, transport_.ranks());
  return solutions ? std::move(*solutions) : solve_once(matrix, loads);
}

void Potential::accept(Vector potential) {
  for (int node = 0; node < space_.nodes(); ++node) {
    const double spacing = transport_.spacings()[node];
    unsettled_[node] = std::abs(potential[node] - flow_.potential[node]) /
                       (square(chains_[node]) + square(spacing));
  }
  flow_.potential = std::move(potential);
}

void Potential::pin(SparseMatrix& matrix) const {
  const double weight =
      std::pow(value_at(at_end_, transport_.spacings()), transport_.element().dimension);
  for (const auto& [row, row_weight] : at_end_)
    for (const auto& [column, column_weight] : at_end_)
      matrix.values[matrix.pattern->find(row, column)] += weight * row_weight * column_weight;
  for (int node = 0; node < space_.nodes(); ++node)
    if (std::isinf(chains_[node])) matrix.values[matrix.pattern->find(node, node)] += weight;
}

void Potential::advance(const TimeStep& step) {
  flow_.time = step.time;
  Vector history = scaled(step.newer, flow_.potential);
  const Vector newer = flow_.potential;
  if (step.number > 1) {
    add(history, step.older, older_);
    add(flow_.potential, step.growth, difference(newer, older_));
  }
  older_ = newer;

  // The constant in u follows its own law, which we do not need: it is chosen so that u(y) = 0.
  for (int iteration = 0; iteration < (step.number == 1 ? 2 : 1); ++iteration) {
    Transport::Linearisation system = transport_.linearise(flow_, step.sigma - 1, history);
    pin(system.matrix);
    std::vector<Vector> solutions = solve_for(system.matrix, {system.load, system.unit_load});
    Vector &potential = solutions[0], &response = solutions[1];
    add(potential, -value_at(at_end_, potential) / value_at(at_end_, response), response);
    flow_.potential = std::move(potential);
  }
}

Vector Potential::hidden_errors() const {
  const Vector slowing = transport_.slowing(flow_.potential);
  Vector result = unsettled_;
  for (int node = 0; node < space_.nodes(); ++node) {
    const double spacing = transport_.spacings()[node], distance = chains_[node] + spacing;
    // The two sides of the cut locus mix in a layer of width t / (jump in b), unless our viscosity
    // widens it.
    const bool unresolved =
        slowing[node] > shock * distance && spacing * slowing[node] > flow_.time / 2;
    if (has_diverged_ || unresolved || !std::isfinite(flow_.potential[node] + chains_[node]))
      result[node] = infinity;
  }
  return result;
}

}  // namespace sigfem
