#include "planning/discretisation.h"

#include <cmath>

#include "linear/cholesky.h"
#include "linear/lu.h"
#include "linear/petsc/solver.h"
#include "linear/refined.h"
#include "linear/schur.h"
#include "linear/symbolic.h"

namespace sigfem {

Discretisation::Discretisation(const std::shared_ptr<const Mesh>& mesh, Workload work,
                               const Context& context, const Discretisation* earlier)
    : mesh_(mesh),
      process_(work.problem.process),
      form_(work.problem.form),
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
    space_->reorder(fill_reducing_order(Pattern(*space_, work.effort.upwind ? 3 : 2),
                                        order == Order::nested_dissection, space_->shared_nodes()));
  });
  order_ = order;
  operators_.reset();
}

Discretisation::Order Discretisation::order_wanted(const Workload& work) const {
  if (layout_.uses_petsc()) return Order::as_numbered;
  // Dissection takes as long as some 700 solves, and makes each a fifth faster.
  constexpr double solves_that_repay_dissection = 3500, unknowns_that_repay_it = 4e5;
  const double solves =
      Words::total(work.problem.form.letters(), layout_.walked_depth) * work.effort.terms;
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

std::vector<Probe> Discretisation::integrals(const std::vector<Measure>& measures,
                                             bool is_weighted) const {
  const Manifold& manifold = mesh_->manifold();
  const DriftPotential* potential = process_.potential();
  std::vector<Location> points;
  for (const Measure& measure : measures)
    if (const auto* point = std::get_if<Location>(&measure)) points.push_back(*point);
  std::vector<Probe> at_points = space_->probes(points), all;
  if (is_weighted && potential != nullptr)
    for (std::size_t i = 0; i < points.size(); ++i)
      at_points[i] = scaled(std::exp(-2 * potential->at(manifold, {points[i]})[0]), at_points[i]);

  auto next_point = at_points.begin();
  for (const Measure& measure : measures) {
    const auto* density = std::get_if<Coefficients>(&measure);
    if (density == nullptr) {
      all.push_back(std::move(*next_point++));
      continue;
    }
    // M times the density's interpolant. M has the weight already.
    const std::vector<Location> nodes = space_->locations();
    Vector nodal = sample(*density, manifold, nodes).entries();
    const Vector unwanted =
        potential != nullptr && !is_weighted ? potential->at(manifold, nodes) : Vector();
    for (std::size_t node = 0; node < unwanted.size(); ++node)
      nodal[node] *= std::exp(2 * unwanted[node]);
    all.push_back(operators().mass.times(nodal));
  }
  return all;
}

std::vector<int> Discretisation::stopping_nodes() const {
  if (!stopping_contact_) return {};
  if (process_.is_brownian()) return space_->boundary_nodes();
  const Manifold& manifold = mesh_->manifold();
  return space_->boundary_nodes([&](const Location& at, int facet) {
    return process_.contact(manifold.position(at).data(),
                            manifold.inward_normal(at, facet).data()) >= stopping_contact_;
  });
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
  SparseMatrix matrix = operators().stiffness;
  return timed(observer_, "factorisation", [&]() -> std::unique_ptr<LinearSolver> {
    matrix.add(shift, operators_->mass);
    const std::vector<int> fixed = stopping_nodes();
    const std::optional<MeshSolver> kind = layout_.mesh_solver;
    if (!kind) {
      std::unique_ptr<LinearSolver> factors;
      if (process_.is_symmetric())
        factors = std::make_unique<Cholesky>(std::move(matrix), fixed);
      else
        factors = std::make_unique<Lu>(std::move(matrix), fixed);
      constexpr double most_plain_rounding = 1e-9;
      if (process_.is_brownian() || (shift != 0 && rounding_error(shift) < most_plain_rounding))
        return factors;
      return std::make_unique<RefinedSolver>(std::move(factors), operators_->stiffness,
                                             operators_->mass, shift);
    }
    if (kind == MeshSolver::schur)
      return std::make_unique<Schur>(*space_, std::move(matrix), fixed);
    return make_petsc_solver(*space_, std::move(matrix), fixed, kind == MeshSolver::multigrid,
                             accuracy, process_.is_symmetric());
  });
}

}  // namespace sigfem
