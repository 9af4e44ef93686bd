#pragma once

#include <memory>

#include "fem/operators.h"
#include "linear/multivector.h"
#include "planning/layout.h"
#include "planning/workspace.h"
#include "words/walk.h"

namespace sigfem {

/// A mesh, laid out for some work: its space, in an order that suits the solver, and its matrices.
class Discretisation {
 public:
  /// Throws TooLarge, before any matrix is made, if the work does not fit in memory. What an
  /// `earlier` one has built on the same mesh is taken over, if it suits. Collective.
  Discretisation(const std::shared_ptr<const Mesh>& mesh, Workload work, const Context& context,
                 const Discretisation* earlier = nullptr);

  const std::shared_ptr<const Mesh>& mesh() const { return mesh_; }
  const Layout& layout() const { return layout_; }
  const Space& space() const { return *space_; }
  std::shared_ptr<const Space> shared_space() const { return space_; }
  /// The space of the whole mesh, with no partition.
  std::shared_ptr<const Space> whole_space() const;

  /// Those of the equation of motion, assembled when first asked for.
  const Operators& operators() const;
  /// ∫ b_i dμ for each measure μ, which takes the mean of a solution. Collective.
  std::vector<Probe> probes(const std::vector<Measure>& measures) const;
  /// That of a unit mass, with the weight that a gradient drift puts in every integral of the weak
  /// form.
  Probe load(const Location& point) const;
  /// What level 0 starts from: δ_y for a bridge, or the payoff. Its terms are those of a series
  /// with this shift, whose constant 1 has the terms `unit`. Collective.
  InitialData initial_data(const Problem& problem, double shift, Vector unit) const;
  /// The stationary density at the unknowns, up to a factor, against the weights of the weak form.
  /// The mesh must not be partitioned. Refuses a process that has several.
  Vector stationary_density() const;

  /// The unknowns at which paths stop. Collective.
  std::vector<int> stopping_nodes() const;
  /// The relative error that rounding leaves in a plain solve: shift · M is all that holds the
  /// constants, and it is added to the far larger K/2. Collective.
  double rounding_error(double shift) const;
  /// K/2 + shift · M.
  SparseMatrix shifted(double shift) const;
  /// A solver for K/2 + shift · M with the problem's boundary condition. An iterative one works to
  /// this relative accuracy.
  std::shared_ptr<const LinearSolver> factorise(double shift, double accuracy) const;

 private:
  /// By the sparsity of the factor.
  enum class Order { as_numbered, minimum_degree, nested_dissection };

  Probe mean_against(const Measure& law) const;
  SparseMatrix stiffness_without_killing() const;
  Order order_wanted(const Workload& work) const;
  void partition(const Communicator& ranks);
  void reorder(const Workload& work);
  std::unique_ptr<LinearSolver> new_solver(double shift, double accuracy) const;

  std::shared_ptr<const Mesh> mesh_;
  Process process_;
  OneForm form_;
  /// The least that stops a path; none if the boundary reflects.
  std::optional<Contact> stopping_contact_;
  Coefficients stops_where_;
  Observer& observer_;
  Layout layout_;
  std::shared_ptr<Space> space_;
  Order order_ = Order::as_numbered;
  mutable std::shared_ptr<const Operators> operators_;
  /// Where all that is built is kept for later questions, if it is.
  std::shared_ptr<Workspace::Built> kept_;
};

}  // namespace sigfem
