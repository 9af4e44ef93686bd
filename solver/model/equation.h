#pragma once

#include <memory>

#include "model/one_form.h"
#include "model/process.h"

namespace sigfem {

/// What decides the matrices on a mesh: the manifold, the process, the letters and the walls.
struct Equation {
  std::shared_ptr<const Manifold> manifold;
  /// The entries of the manifold's metric, if it has one.
  std::shared_ptr<const Coefficients> metric;
  Process process;
  OneForm form;
  /// Whether the boundary stops the motion, or reflects it.
  bool stopped = false;
  /// It reflects where this is 0. Empty if it stops everywhere.
  Coefficients stops_where;
  /// The least contact with it that stops a path.
  Contact stopping_contact = Contact::glancing;
};

}  // namespace sigfem
