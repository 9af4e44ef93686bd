#pragma once

#include "io/input/parameters.h"
#include "model/pose.h"
#include "sampling/simulate.h"
#include "system/options.h"

namespace sigfem {

/// A problem, and how it is to be solved.
struct Case : Posed {
  /// Checks the description, and reads its mesh. Collective; every rank refuses the same input.
  Case(Description given, const Origins& places, const Communicator& world, Manifolds& manifolds,
       const Guard& guard);
  /// That of a parameter file.
  explicit Case(const Parameters& parameters, const Communicator& world = Communicator());

  /// Each refuses a case that does not suit it, at once and before a folder is made for it. The
  /// last drops times that are not small.
  void check_gives_signatures() const;
  void check_can_simulate() const;
  void prepare_for_expansions();

  SolverOptions solver;
  SamplingOptions sampling;
  /// Those of the file that the description names.
  Vector gradient_weights;

 private:
  void take_options(const Communicator& world);
  void prepare_for_derivatives(const Communicator& world);
  void check_derivatives() const;
  void check_lifetimes_of_loops() const;
  void prepare_for_curvature();
  void check_depth_fits() const;
};

}  // namespace sigfem
