#include "evolution/potential.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "fem/distances.h"
#include "linear/lu.h"

namespace sigfem {
namespace {

double knob(const char* name, double value) { return getenv(name) ? atof(getenv(name)) : value; }

/// A flow that slows by this share of its speed within a cell is running into the cut locus.
const double shock = knob("SHOCK", 0.1);

/// The smoothing that a polyhedron keeps, since every vertex bends the flow sharply.
const double rough_smoothing = knob("EPS", 0.03);

/// The radius, in node spacings, within which u(0) is given and not solved for.
const double ring = knob("RING", 2);

}  // namespace

Potential::Potential(const Space& space, const Transport& transport, const Location& end_point)
    : space_(space),
      transport_(transport),
      end_point_(end_point),
      at_end_(space.probe(end_point)),
      chains_(chain_lengths(space, end_point)),
      ring_values_(ring_values()),
      unsettled_(space.nodes()) {
  for (int node = 0; node < space.nodes(); ++node)
    flow_.potential.push_back(std::isnan(ring_values_[node]) ? square(chains_[node]) / 2 : ring_values_[node]);
  flow_.shock_viscosity.resize(space.nodes());

  // From the chains to the solution, with less and less smoothing and damping.
  const double least_smoothing = space.mesh().manifold().is_smooth() ? 0 : rough_smoothing;
  struct Stage {
    double smoothing, damping;
    int iterations;
  };
  for (const Stage& stage : {Stage{1, 1, 2}, {0.3, 1, 2}, {0.1, 1, 2}, {0.03, 0, 2}, {0, 0, 4}}) {
    flow_.smoothing = std::max(stage.smoothing, least_smoothing);
    for (int i = 0; i < stage.iterations; ++i) iterate_at_zero(stage.damping, false);
  }
  for (int i = 0; i < 4 && *std::max_element(unsettled_.begin(), unsettled_.end()) > 1e-7; ++i) iterate_at_zero(0, true);
}

Vector Potential::ring_values() const {
  const Manifold& manifold = space_.mesh().manifold();
  const Vector y = manifold.position(end_point_);
  const Matrix tangents = manifold.tangents(end_point_), metric = product(tangents.view(), tangents.t());
  const double radius = ring * value_at(at_end_, transport_.spacings());
  Vector values(space_.nodes(), std::nan(""));
  for (int node = 0; node < space_.nodes(); ++node) {
    // A piece of a Region that no chain reaches takes no part, and any value will do there.
    if (chains_[node] > radius && std::isfinite(chains_[node])) continue;
    // On a smooth manifold d² = |chord|² + |its normal part|²/3, to fourth order.
    const Vector chord = difference(space_.positions().row(node), y), shadow = product(tangents, chord);
    const double normal_part = manifold.is_smooth() ? dot(chord, chord) - dot(shadow, solve(metric, shadow)) : 0;
    values[node] = (dot(chord, chord) + normal_part / 3) / 2;
  }
  return values;
}

void Potential::update_viscosity() {
  // Smooth shapes are spared where the flow merely converges, and so keep their high order.
  const double spared = space_.mesh().manifold().is_smooth() ? shock : knob("SPARE", 0);
  const Vector slowing = transport_.slowing(flow_.potential);
  for (int node = 0; node < space_.nodes(); ++node) {
    const double wanted = transport_.spacings()[node] * std::max(0.0, slowing[node] - spared * std::min(chains_[node], 1e100));
    flow_.shock_viscosity[node] = (flow_.shock_viscosity[node] + wanted) / 2;
  }
}

void Potential::iterate_at_zero(double damping, bool frozen) {
  if (!frozen) {
    flow_.guide = flow_.potential;
    update_viscosity();
  }
  Transport::Linearisation system = transport_.linearise(flow_, damping - 1, scaled(damping, flow_.potential));
  const Pattern& pattern = *system.matrix.pattern;
  for (int node = 0; node < space_.nodes(); ++node) {
    if (std::isnan(ring_values_[node])) continue;
    const double weight = std::pow(transport_.spacings()[node], space_.element().dimension);
    for (int k = pattern.row_starts[node]; k < pattern.row_starts[node + 1]; ++k) system.matrix.values[k] = pattern.columns[k] == node ? weight : 0;
    system.load[node] = weight * ring_values_[node];
  }
  accept(Lu(system.matrix).solve(system.load));
}

void Potential::accept(Vector potential) {
  for (int node = 0; node < space_.nodes(); ++node) {
    const double spacing = transport_.spacings()[node];
    unsettled_[node] = std::abs(potential[node] - flow_.potential[node]) / (square(chains_[node]) + square(spacing));
  }
  if (getenv("DBG")) { Vector s = unsettled_; std::sort(s.begin(), s.end()); printf("   change median %.1e 90%% %.1e max %.1e\n", s[s.size()/2], s[s.size()*9/10], s.back()); }
  flow_.potential = std::move(potential);
}

void Potential::pin(SparseMatrix& matrix) const {
  const double weight = std::pow(value_at(at_end_, transport_.spacings()), space_.element().dimension);
  for (const auto& [row, row_weight] : at_end_)
    for (const auto& [column, column_weight] : at_end_) matrix.values[matrix.pattern->find(row, column)] += weight * row_weight * column_weight;
  for (int node = 0; node < space_.nodes(); ++node)
    if (std::isinf(chains_[node])) matrix.values[matrix.pattern->find(node, node)] += weight;
}

void Potential::advance(double step) {
  const TimeStep scheme(++steps_);
  flow_.time = steps_ * step;
  Vector history = scaled(scheme.newer, flow_.potential);
  const Vector newer = flow_.potential;
  if (steps_ > 1) {
    add(history, scheme.older, older_);
    add(flow_.potential, 1, difference(newer, older_));
  }
  older_ = newer;

  // The constant in u follows its own law, which we do not need: it is chosen so that u(y) = 0.
  for (int iteration = 0; iteration < (steps_ == 1 ? 2 : 1); ++iteration) {
    Transport::Linearisation system = transport_.linearise(flow_, scheme.sigma - 1, history);
    pin(system.matrix);
    const Lu solver(system.matrix);
    Vector potential = solver.solve(system.load);
    const Vector response = solver.solve(system.unit_load);
    add(potential, -value_at(at_end_, potential) / value_at(at_end_, response), response);
    flow_.potential = std::move(potential);
  }
}

Vector Potential::doubts() const {
  const Vector slowing = transport_.slowing(flow_.potential);
  Vector result = unsettled_;
  for (int node = 0; node < space_.nodes(); ++node) {
    const double spacing = transport_.spacings()[node];
    // The two sides mix in a layer of width t / (jump in b), unless our viscosity widens it.
    const bool unresolved = slowing[node] > shock * (chains_[node] + spacing) && spacing * slowing[node] > flow_.time / 2;
    if (unresolved || !std::isfinite(flow_.potential[node] + chains_[node])) result[node] = std::numeric_limits<double>::infinity();
  }
  return result;
}

}  // namespace sigfem
