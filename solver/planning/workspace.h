#pragma once

#include <list>
#include <map>
#include <tuple>

#include "fem/operators.h"
#include "linear/multivector.h"

namespace sigfem {

/// What a solver keeps from one question to the next: meshes that adaptivity arrived at, and what
/// was built on them. Only meshes that one rank holds whole are kept.
class Workspace {
 public:
  struct Built {
    std::shared_ptr<const Manifold> manifold;
    std::shared_ptr<Space> space;
    int order = 0;
    std::shared_ptr<const Operators> operators = nullptr;
    /// By their shift.
    std::map<double, std::shared_ptr<const LinearSolver>> solvers = {};
    bool is_in_use = true;
  };
  /// The meshes that were solved on, in their order.
  struct Meshes {
    std::shared_ptr<const Manifold> manifold;
    std::vector<std::shared_ptr<const Mesh>> offered;
  };

  /// Drops what the last question did not use, and all matrices and factors if the equation has
  /// changed.
  void begin(bool is_same_equation, double bytes);

  /// That of a mesh with the same cells, or a new one with no space; null if there is no room.
  std::shared_ptr<Built> entry_for(const Mesh& mesh,
                                   const std::shared_ptr<const Manifold>& manifold);

  /// What they were adapted to, apart from the equation: the times, the positions of the points and
  /// of the end point, the depth, the tolerance, the degree, whether fields count, and the limit.
  using Question =
      std::tuple<Vector, Vector, Vector, int, double, std::optional<int>, bool, double>;
  std::map<Question, Meshes> earlier_meshes, meshes;
  bool has_same_equation = false;

 private:
  std::list<std::shared_ptr<Built>> built_;
  double bytes_ = 0;
};

}  // namespace sigfem
