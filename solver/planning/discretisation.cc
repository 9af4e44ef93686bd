#include "planning/discretisation.h"

#include <cmath>
#include <numeric>

#include "linear/cholesky.h"
#include "linear/lu.h"
#include "linear/petsc/solver.h"
#include "linear/refined.h"
#include "linear/schur.h"
#include "linear/symbolic.h"
#include "support/errors.h"

namespace sigfem {
namespace {

bool is_whole_p2(const Space& space) {
  return space.mesh().kind() == CellKind::triangle && space.mesh().degrees().second == 2 &&
         space.ranks().size() == 1;
}

}  // namespace

Discretisation::Discretisation(const std::shared_ptr<const Mesh>& mesh, Workload work,
                               const Context& context, const Discretisation* earlier)
    : mesh_(mesh),
      process_(work.problem.process),
      form_(work.problem.form),
      stops_where_(work.problem.stops_where),
      observer_(context.observer) {
  if (work.problem.stopped) stopping_contact_ = work.problem.stopping_contact;
  if (earlier != nullptr && earlier->mesh_ == mesh) {
    space_ = earlier->space_;
    order_ = earlier->order_;
    operators_ = earlier->operators_;
  }
  const auto lay_out = [&] {
    layout_ = layout_that_fits(work, context);
    if (context.workspace != nullptr && !layout_.partitioned() && !process_.has_open_walls())
      kept_ = context.workspace->entry_for(*mesh, work.problem.manifold);
    if (kept_ && kept_->space) {
      space_ = kept_->space;
      order_ = Order(kept_->order);
      operators_ = kept_->operators;
    }
    partition(layout_.partitioned() ? context.world : Communicator());
  };
  lay_out();
  if (layout_.mesh_solver == MeshSolver::schur) {
    // The interface was a guess, and that of a folded or uneven mesh can be far longer.
    work.interface = space_->interface_size();
    lay_out();
  }

  reorder(work);
  if (!kept_ || kept_->space == space_) return;
  *kept_ = {work.problem.manifold, space_, static_cast<int>(order_), operators_};
}

void Discretisation::reorder(const Workload& work) {
  const Order order = order_wanted(work);
  if (order <= order_) return;
  timed(observer_, "ordering", [&] {
    if (space_.use_count() > 1) space_ = std::make_shared<Space>(*space_);
    const CellPattern pattern(*space_, work.effort.upwind ? 3 : 2);
    const bool dissect = order == Order::nested_dissection;
    space_->reorder(is_whole_p2(*space_)
                        ? order_by_vertices(*space_, pattern, dissect)
                        : fill_reducing_order(pattern, dissect, space_->shared_nodes()));
  });
  order_ = order;
  operators_.reset();
}

Discretisation::Order Discretisation::order_wanted(const Workload& work) const {
  if (layout_.uses_petsc()) return Order::as_numbered;
  // Dissection takes as long as some 700 solves, and makes each a fifth faster.
  constexpr double solves_that_repay_dissection = 3500, unknowns_that_repay_it = 4e5;
  const double solves = Words::total(work.problem.form.letters(), layout_.walked_depth) *
                        work.effort.terms / (layout_.is_single ? 3 : 1);
  const bool dissect = solves > solves_that_repay_dissection ||
                       space_->ranks().max(space_->unknowns()) > unknowns_that_repay_it ||
                       work.effort.upwind || dimension_of(mesh_->kind()) == 3;
  return dissect ? Order::nested_dissection : Order::minimum_degree;
}

void Discretisation::partition(const Communicator& ranks) {
  if (space_ && space_->ranks().size() == ranks.size()) return;
  operators_.reset();
  order_ = Order::as_numbered;
  space_ = timed(observer_, "mesh", [&] { return std::make_shared<Space>(mesh_, ranks); });
}

std::shared_ptr<const Space> Discretisation::whole_space() const {
  if (space_->ranks().size() == 1) return space_;
  return timed(observer_, "mesh", [&] { return std::make_shared<Space>(mesh_); });
}

const Operators& Discretisation::operators() const {
  if (!operators_)
    operators_ = timed(observer_, "assembly", [&] {
      return std::make_shared<Operators>(assemble_motion(*space_, form_, process_));
    });
  if (kept_ && kept_->space == space_) kept_->operators = operators_;
  return *operators_;
}

std::vector<Probe> Discretisation::probes(const std::vector<Measure>& measures) const {
  std::vector<Location> points;
  for (const Measure& measure : measures) {
    if (!std::holds_alternative<Location>(measure)) return {mean_against(measure)};
    points.push_back(std::get<Location>(measure));
  }
  return space_->probes(points);
}

Probe Discretisation::mean_against(const Measure& law) const {
  const auto* density = std::get_if<Coefficients>(&law);
  const Probe probe = density != nullptr ? assemble_load(*space_, {}, *density)
                                         : operators().mass.times(stationary_density());
  const double total = space_->ranks().sum(value_at(probe, Vector(space_->unknowns(), 1)));
  if (total == 0)
    refuse("Start density: it is 0 at every node of the mesh; refine that, or widen the density");
  return scaled(1 / total, probe);
}

Probe Discretisation::load(const Location& point) const {
  const DriftPotential* potential = process_.potential();
  return scaled(
      potential != nullptr ? std::exp(-2 * potential->at(mesh_->manifold(), {point})[0]) : 1,
      space_->probe(point));
}

InitialData Discretisation::initial_data(const Problem& problem, double shift, Vector unit) const {
  if (problem.end_point) return {{load(*problem.end_point)}};
  const Coefficients f =
      problem.payoff.empty() ? Coefficients({1.0}, space_->positions().columns()) : problem.payoff;
  // By an infinite time all paths have stopped.
  InitialData data{
      {std::isinf(problem.times.front()) && shift == 0 ? Probe()
                                                       : assemble_load(*space_, process_, f)},
      std::move(unit)};
  if (!problem.stopped || problem.pays_survivors_only) return data;
  const std::vector<int> wall = stopping_nodes();
  Matrix positions(static_cast<int>(wall.size()), space_->positions().columns());
  for (int i = 0; i < positions.rows(); ++i)
    std::copy_n(space_->positions()[wall[i]], positions.columns(), positions[i]);
  const Vector heights = f.on_wall(positions, mesh_->manifold());
  Probe values;
  for (std::size_t i = 0; i < wall.size(); ++i) values.emplace_back(wall[i], heights[i]);
  data.add_wall(std::move(values), shifted(shift));
  return data;
}

Vector Discretisation::stationary_density() const {
  const int n = space_->unknowns();
  Vector density(n, 1);
  if (process_.is_symmetric()) return density;
  // Inverse iteration on the transposed matrix, from two laws, which must come to agree.
  constexpr double share_shifted = 1e-11, settled = 1e-11, apart = 1e-3;
  constexpr int most_iterations = 60;
  const SparseMatrix stiffness = stiffness_without_killing(), &mass = operators().mass;
  const double shift = share_shifted * std::abs(stiffness.trace()) / mass.trace();
  SparseMatrix matrix = stiffness;
  matrix.add(shift, mass);
  const RefinedSolver solver(std::make_unique<Lu>(std::move(matrix)), stiffness, mass, shift);
  std::array<Vector, 2> densities{density, density};
  for (int node = 0; node < n; ++node)
    for (int c = 0; c < space_->positions().columns(); ++c)
      densities[1][node] +=
          1 + std::sin((c + 1) * (space_->positions()[node][c] - space_->positions()[0][c]) /
                           mesh_->manifold().extent().diameter +
                       c);
  const Probe volumes = mass.times(density);
  const auto gap = [&](const Vector& a, const Vector& b) {
    double sum = 0;
    for (const auto& [node, volume] : volumes) sum += std::abs(volume * (a[node] - b[node]));
    return sum;
  };
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const Vector before = densities[0];
    for (Vector& own : densities) {
      for (const auto& [node, load] : mass.times(own)) own[node] = load;
      solver.solve_transposed({own.data(), n, 1, 1});
      own = scaled(1 / value_at(volumes, own), own);
    }
    if (gap(before, densities[0]) < settled) break;
  }
  if (!(gap(densities[0], densities[1]) < apart))
    refuse(
        "Start density: this process has no single stationary law, or takes too long to forget its "
        "start; give a density");
  return densities[0];
}

std::vector<int> Discretisation::stopping_nodes() const {
  if (!stopping_contact_) return {};
  if (process_.is_brownian() && stops_where_.empty()) return space_->boundary_nodes();
  const Manifold& manifold = mesh_->manifold();
  return space_->boundary_nodes([&](const Location& at, int facet) {
    const Vector x = manifold.position(at);
    return (stops_where_.empty() || stops_where_.on_wall(x.data(), manifold)[0] != 0) &&
           process_.contact(x.data(), manifold.inward_normal(at, facet).data()) >=
               stopping_contact_;
  });
}

SparseMatrix Discretisation::shifted(double shift) const {
  SparseMatrix matrix = operators().stiffness;
  matrix.add(shift, operators_->mass);
  return matrix;
}

SparseMatrix Discretisation::stiffness_without_killing() const {
  SparseMatrix matrix = operators().stiffness;
  if (const auto& killing = operators_->killing) matrix.add(-1, *killing);
  return matrix;
}

double Discretisation::rounding_error(double shift) const {
  const double stiffness = space_->ranks().sum(operators().stiffness.trace()),
               mass = space_->ranks().sum(operators().mass.trace());
  return shift > 0 ? 2e-17 * stiffness / (shift * mass) : 0;
}

std::shared_ptr<const LinearSolver> Discretisation::factorise(double shift, double accuracy) const {
  if (!kept_ || kept_->space != space_) return new_solver(shift, accuracy);
  constexpr std::size_t most_kept = 6;
  if (kept_->solvers.count(shift) == 0) {
    if (kept_->solvers.size() == most_kept) kept_->solvers.clear();
    kept_->solvers[shift] = new_solver(shift, accuracy);
  }
  return kept_->solvers[shift];
}

std::unique_ptr<LinearSolver> Discretisation::new_solver(double shift, double accuracy) const {
  SparseMatrix matrix = shifted(shift);
  return timed(observer_, "factorisation", [&]() -> std::unique_ptr<LinearSolver> {
    const std::vector<int> fixed = stopping_nodes();
    const std::optional<MeshSolver> kind = layout_.mesh_solver;
    if (!kind) {
      std::unique_ptr<LinearSolver> factors;
      if (process_.is_symmetric() && shift + process_.killing.least >= 0)
        factors = std::make_unique<Cholesky>(std::move(matrix), fixed);
      else
        factors = std::make_unique<Lu>(std::move(matrix), fixed);
      constexpr double most_plain_rounding = 1e-9;
      if (process_.is_brownian() || (shift != 0 && rounding_error(shift) < most_plain_rounding))
        return factors;
      SparseMatrix losses = operators_->killing.value_or(SparseMatrix(operators_->mass.pattern));
      losses.add(shift, operators_->mass);
      return std::make_unique<RefinedSolver>(std::move(factors), stiffness_without_killing(),
                                             std::move(losses), 1);
    }
    if (kind == MeshSolver::schur)
      return std::make_unique<Schur>(space_->distribution(), std::move(matrix), fixed);
    return make_petsc_solver(space_->distribution(), std::move(matrix), fixed,
                             kind == MeshSolver::multigrid, accuracy, process_.is_symmetric());
  });
}

}  // namespace sigfem
