#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "linear/multivector.h"
#include "model/development.h"
#include "support/communicator.h"
#include "system/operators.h"

namespace sigfem {

/// The linear equations of the expected signature, as any discretisation gives them. Motion,
/// bridges, payoffs and random starts differ only in the initial data, the probes and the
/// normalisation.
struct System {
  using Solver = std::shared_ptr<const LinearSolver>;

  int unknowns() const { return operators->mass.pattern->rows(); }
  /// The relative error that rounding leaves in a plain solve: shift · mass is all that holds the
  /// constants, and it is added to the far larger stiffness. Collective.
  double rounding_error(double shift) const;
  /// A direct solver for stiffness + shift · mass, where one rank has all the unknowns.
  std::unique_ptr<LinearSolver> factors(double shift) const;

  std::shared_ptr<const Operators> operators;
  /// Whether the stiffness is symmetric, and a bound from below on its eigenvalues against the
  /// mass.
  bool is_symmetric = true;
  double least_rate = 0;
  /// The unknowns at which paths stop. All words but the empty one are 0 there.
  std::vector<int> fixed = {};

  /// What the empty word starts from, times the mass; and the values that it keeps at the fixed
  /// unknowns, if they are not 0. With no data it is the constant 1.
  struct Data {
    Probe load;
    std::optional<Probe> wall = std::nullopt;
  };
  std::optional<Data> data = std::nullopt;
  /// A value is one of these, applied to a word.
  std::vector<Probe> probes = {};
  /// Whether values are divided by that of the empty word, as those of a bridge are.
  bool is_normalised = false;
  /// If there are any, the words are not wanted, but their sums against each choice of these
  /// matrices. Each sum solves a BlockSystem.
  std::shared_ptr<const Development> blocks = nullptr;

  /// A solver for stiffness + shift · mass, with zeros at the fixed unknowns. An iterative one
  /// works to the relative accuracy. If this is empty, `factors` serves.
  std::function<Solver(double shift, double accuracy)> factorise = nullptr;
  /// Those that share the unknowns.
  Communicator ranks = {};
  /// A field may have more values than there are unknowns, which `complete_field` finds from those.
  int dependent_values = 0;
  std::function<void(double* field)> complete_field = [](double*) {};
};

}  // namespace sigfem
