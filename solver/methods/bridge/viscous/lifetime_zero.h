#pragma once

#include <list>

#include "linear/lu.h"
#include "methods/bridge/viscous/potential.h"
#include "model/problem.h"
#include "planning/discretisation.h"

namespace sigfem {

/// The equations of a bridge at t = 0 on one mesh, from which every lifetime sets out.
struct LifetimeZero {
  /// `guess` is as for Potential. Collective.
  LifetimeZero(const Discretisation& on, const Problem& problem, const Context& context,
               const Vector& guess);

  /// Whether it is on the same uniform mesh of the whole manifold.
  bool serves(const Mesh& mesh) const;

  std::shared_ptr<const Discretisation> discretisation;
  Transport transport;
  Multifrontal method;
  Potential potential;
  Operators operators;
  Lu solver;
};

/// Those that other lifetimes and points may use again.
using LifetimeZeros = std::list<std::shared_ptr<const LifetimeZero>>;

}  // namespace sigfem
