#pragma once

#include <memory>

#include "model/one_form.h"
#include "model/process.h"

namespace sigfem {

/// What decides the matrices on a mesh: the manifold, the process, the letters and the walls.
struct Equation {
  /// Whether it does on a mesh. Where no time is given, its coefficients are means over a period.
  bool depends_on_time() const {
    return manifold && (process.depends_on_time() || form.rows().depends_on_time());
  }
  void set_period(double from, double to) {
    process = process.during(from, to);
    form = form.with_rows(form.rows().during(from, to));
  }

  /// How many cells or paths should go in lockstep.
  int tasks_at_once() const {
    return tasks_for({&process.drift(), &process.diffusion(), &process.killing.rate, &form.rows(),
                      metric.get(), &target});
  }

  /// Whether paths stop anywhere.
  bool may_stop() const { return stopped || !target.empty(); }

  std::shared_ptr<const Manifold> manifold;
  /// The entries of the manifold's metric, if it has one.
  std::shared_ptr<const Coefficients> metric;
  Process process;
  OneForm form;
  /// Whether the boundary stops the motion, or reflects it.
  bool stopped = false;
  /// It reflects where this is 0. Empty if it stops everywhere.
  Coefficients stops_where;
  /// They also stop on entering the set where this is not 0. For a solve, the roots must first be
  /// cut along its border.
  Coefficients target;
  /// The least contact with the boundary that stops a path.
  Contact stopping_contact = Contact::glancing;
};

}  // namespace sigfem
