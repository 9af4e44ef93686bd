#pragma once

#include <memory>

#include "fem/operators.h"
#include "linear/multivector.h"
#include "planning/layout.h"
#include "planning/workspace.h"
#include "system/system.h"

namespace sigfem {

/// A mesh, laid out for some work: its space, in an order that suits the solver, and its matrices.
class Discretisation {
 public:
  /// Throws TooLarge, before any matrix is made, if the work does not fit in memory. What an
  /// `earlier` one has built on the same mesh is taken over, if it suits. Collective.
  Discretisation(const std::shared_ptr<const Mesh>& mesh, Equation equation, Workload work,
                 const Context& context, const Discretisation* earlier = nullptr);

  const std::shared_ptr<const Mesh>& mesh() const { return mesh_; }
  const Layout& layout() const { return layout_; }
  const Space& space() const { return *space_; }
  std::shared_ptr<const Space> shared_space() const { return space_; }
  /// The space of the whole mesh, with no partition.
  std::shared_ptr<const Space> whole_space() const;

  /// Those of the equation of motion, assembled when first asked for.
  const Operators& operators() const;
  /// The system of a PDE with this equation. It holds while this object does. Collective.
  System system(const Pde& pde) const;
  /// The same with other matrices, and no data.
  System system(const Pde& pde, std::shared_ptr<const Operators> operators) const;
  /// That of a PDE with another equation, on the same space. It keeps all that it needs.
  System system_anew(const Pde& pde) const;

  /// The stationary density at the unknowns, up to a factor, against the weights of the weak form.
  /// The mesh must not be partitioned. Refuses a process that has several.
  Vector stationary_density() const;
  SparseMatrix stiffness_without_killing() const;

 private:
  /// By the sparsity of the factor.
  enum class Order { as_numbered, minimum_degree, nested_dissection };

  /// ∫ b_i dμ for each measure μ, which takes the mean of a solution. Collective.
  std::vector<Probe> probes(const std::vector<Measure>& measures) const;
  Probe mean_against(const Measure& law) const;
  System::Data data_of(const Pde& pde, const std::vector<int>& wall) const;
  std::vector<int> stopping_walls() const;
  /// Those, and the unknowns of the target.
  std::vector<int> stopping_nodes() const;
  Order order_wanted(const Workload& work) const;
  void partition(const Communicator& ranks);
  void reorder(const Workload& work);
  System::Solver factorise(const System& system, double shift, double accuracy) const;
  std::unique_ptr<LinearSolver> new_solver(const System& system, double shift,
                                           double accuracy) const;

  std::shared_ptr<const Mesh> mesh_;
  Equation equation_;
  Observer& observer_;
  Layout layout_;
  std::shared_ptr<Space> space_;
  Order order_ = Order::as_numbered;
  mutable std::shared_ptr<const Operators> operators_;
  /// Where all that is built is kept for later questions, if it is.
  std::shared_ptr<Workspace::Built> kept_;
};

}  // namespace sigfem
