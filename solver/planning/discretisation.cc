#include "planning/discretisation.h"

#include <cmath>
#include <numeric>

#include "fem/wall_values.h"
#include "geometry/cut_manifold.h"
#include "linear/lu.h"
#include "linear/petsc/solver.h"
#include "linear/refined.h"
#include "linear/schur.h"
#include "linear/symbolic.h"
#include "support/errors.h"

namespace sigfem {
Discretisation::Discretisation(const std::shared_ptr<const Mesh>& mesh, Equation equation,
                               Workload work, const Context& context, const Discretisation* earlier)
    : mesh_(mesh), equation_(std::move(equation)), observer_(context.observer) {
  if (earlier != nullptr && earlier->mesh_ == mesh) {
    space_ = earlier->space_;
    order_ = earlier->order_;
    operators_ = earlier->operators_;
  }
  const auto lay_out = [&] {
    layout_ = layout_that_fits(work, context);
    if (context.workspace != nullptr && !layout_.partitioned())
      kept_ = context.workspace->entry_for(*mesh, equation_.manifold);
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
  *kept_ = {equation_.manifold, space_, static_cast<int>(order_), operators_};
}

void Discretisation::reorder(const Workload& work) {
  const Order order = order_wanted(work);
  if (order <= order_) return;
  timed(observer_, "ordering", [&] {
    if (space_.use_count() > 1) space_ = std::make_shared<Space>(*space_);
    const bool dissect = order == Order::nested_dissection;
    space_->reorder(mesh_->kind() == CellKind::triangle
                        ? order_by_vertices(*space_, dissect)
                        : fill_reducing_order(CellPattern(*space_, work.effort.upwind ? 3 : 2),
                                              dissect, space_->shared_nodes()));
  });
  order_ = order;
  operators_.reset();
}

Discretisation::Order Discretisation::order_wanted(const Workload& work) const {
  if (layout_.uses_petsc()) return Order::as_numbered;
  // Dissection takes as long as some 700 solves, and makes each a fifth faster.
  constexpr double solves_that_repay_dissection = 3500, unknowns_that_repay_it = 4e5;
  const double solves = Words::total(work.problem.letters, layout_.walked_depth) *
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
      return std::make_shared<Operators>(
          assemble_motion(*space_, equation_.form, equation_.process, equation_.tasks_at_once()));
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
  const Probe probe = density != nullptr
                          ? assemble_load(*space_, {}, *density, equation_.tasks_at_once())
                          : operators().mass.times(stationary_density());
  const double total = space_->ranks().sum(value_at(probe, Vector(space_->unknowns(), 1)));
  if (total == 0)
    refuse("Start density: it is 0 at every node of the mesh; refine that, or widen the density");
  return scaled(1 / total, probe);
}

System Discretisation::system(const Pde& pde, std::shared_ptr<const Operators> operators) const {
  System system{std::move(operators)};
  system.probes = probes(pde.starts);
  system.ranks = space_->ranks();
  system.dependent_values = space_->nodes() - space_->unknowns();
  system.complete_field = [space = space_](double* field) { space->distribute(field); };
  return system;
}

System Discretisation::system(const Pde& pde) const {
  operators();
  System bare = system(pde, operators_);
  bare.is_symmetric = equation_.process.is_symmetric();
  bare.least_rate = equation_.process.killing.least;
  bare.fixed = stopping_nodes();
  System system = bare;
  system.factorise = [this, bare = std::move(bare)](double shift, double accuracy) {
    return factorise(bare, shift, accuracy);
  };
  if (pde.point_mass || !pde.initial_values.empty()) system.data = data_of(pde, system.fixed);
  system.is_normalised = pde.point_mass.has_value();
  system.blocks = pde.blocks;
  return system;
}

System Discretisation::system_anew(const Pde& pde) const {
  const auto other = std::make_shared<Discretisation>(*this);
  other->equation_ = static_cast<const Equation&>(pde);
  other->operators_.reset();
  other->kept_.reset();
  System system = other->system(pde);
  system.factorise = [other, own = system.factorise](double shift, double accuracy) {
    return own(shift, accuracy);
  };
  return system;
}

System::Data Discretisation::data_of(const Pde& pde, const std::vector<int>& wall) const {
  if (pde.point_mass)
    return {scaled(equation_.process.weights(mesh_->manifold(), {*pde.point_mass})[0],
                   space_->probe(*pde.point_mass))};
  System::Data data{
      assemble_load(*space_, equation_.process, pde.initial_values, equation_.tasks_at_once())};
  if (equation_.may_stop() && pde.holds_at_walls) data.wall = wall_values(*space_, pde, wall);
  return data;
}

Vector Discretisation::stationary_density() const {
  const int n = space_->unknowns();
  Vector density(n, 1);
  if (equation_.process.is_symmetric()) return density;
  // Inverse iteration on the transposed matrix, from two laws, which must come to agree.
  constexpr double share_shifted = 1e-14, settled = 1e-11, apart = 1e-7;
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
    const std::array<Vector, 2> before = densities;
    for (Vector& own : densities) {
      for (const auto& [node, load] : mass.times(own)) own[node] = load;
      solver.solve_transposed({own.data(), n, 1, 1});
      own = scaled(1 / value_at(volumes, own), own);
    }
    if (gap(before[0], densities[0]) + gap(before[1], densities[1]) < settled) break;
  }
  if (!(gap(densities[0], densities[1]) < apart))
    refuse(
        "Start density: this process has no single stationary law, or takes too long to forget its "
        "start; give a density");
  return densities[0];
}

std::vector<int> Discretisation::stopping_nodes() const {
  const CutManifold* cut = as_cut(mesh_->manifold());
  if (cut == nullptr) return stopping_walls();
  Vector marks(space_->nodes());
  for (const int node : stopping_walls()) marks[node] = 1;
  for (int cell = 0; cell < space_->cells(); ++cell)
    for (int i = 0; i < space_->cell_size(cell) && cut->is_inside(space_->cell(cell).root); ++i)
      marks[space_->cell_nodes(cell)[i]] = 1;
  space_->sum_shared(marks.data());
  std::vector<int> nodes;
  for (int node = 0; node < space_->unknowns(); ++node)
    if (marks[node] > 0) nodes.push_back(node);
  return nodes;
}

std::vector<int> Discretisation::stopping_walls() const {
  if (!equation_.stopped) return {};
  if (equation_.process.is_brownian() && equation_.stops_where.empty())
    return space_->boundary_nodes();
  const Manifold& manifold = mesh_->manifold();
  return space_->boundary_nodes([&](const Location& at, int facet) {
    const Vector x = manifold.position(at);
    const Location on_source = manifold.on_source(at);
    return (equation_.stops_where.empty() ||
            equation_.stops_where.on_wall(Places(x.data()).in(&on_source), manifold)[0] != 0) &&
           equation_.process.contact(x.data(), manifold.inward_normal(at, facet).data()) >=
               equation_.stopping_contact;
  });
}

SparseMatrix Discretisation::stiffness_without_killing() const {
  SparseMatrix matrix = operators().stiffness;
  if (const auto& killing = operators_->killing) matrix.add(-1, *killing);
  return matrix;
}

System::Solver Discretisation::factorise(const System& system, double shift,
                                         double accuracy) const {
  if (!kept_ || kept_->space != space_) return new_solver(system, shift, accuracy);
  constexpr std::size_t most_kept = 6;
  if (kept_->solvers.count(shift) == 0) {
    if (kept_->solvers.size() == most_kept) kept_->solvers.clear();
    kept_->solvers[shift] = new_solver(system, shift, accuracy);
  }
  return kept_->solvers[shift];
}

std::unique_ptr<LinearSolver> Discretisation::new_solver(const System& system, double shift,
                                                         double accuracy) const {
  const Operators& operators = *system.operators;
  return timed(observer_, "factorisation", [&]() -> std::unique_ptr<LinearSolver> {
    if (layout_.mesh_solver == MeshSolver::schur)
      return std::make_unique<Schur>(space_->distribution(), operators.shifted(shift),
                                     system.fixed);
    if (layout_.partitioned())
      return make_petsc_solver(space_->distribution(), operators.shifted(shift), system.fixed,
                               layout_.mesh_solver == MeshSolver::multigrid, accuracy,
                               system.is_symmetric);
    constexpr double most_plain_rounding = 1e-9;
    if (equation_.process.is_brownian() ||
        (shift != 0 && system.rounding_error(shift) < most_plain_rounding))
      return system.factors(shift);
    SparseMatrix losses = operators.killing.value_or(SparseMatrix(operators.mass.pattern));
    losses.add(shift, operators.mass);
    return std::make_unique<RefinedSolver>(system.factors(shift), stiffness_without_killing(),
                                           std::move(losses), 1);
  });
}

}  // namespace sigfem
