#pragma once

#include "fitting/interpolation.h"
#include "fitting/observations.h"
#include "methods/mesh/motion.h"
#include "model/read_equation.h"

namespace sigfem {

/// What a fit varies: a description, and the way from it to a problem.
struct Model {
  Description description;
  Origins origins;
  Guard guard;
  std::function<Problem(const Description&)> pose;
};

/// The expected signatures of the groups of paths, a row each, on the meshes and with the series
/// that suit one value of the constants. So they are smooth functions of those.
class FrozenModel {
 public:
  /// Solves adaptively. The data must outlive it. Collective.
  FrozenModel(const Model& model, const Observations& data, const Context& context);

  /// Collective. Refuses constants for which the problem is not well posed.
  Matrix at(const Constants& constants) const;

  /// At the model's own constants, and the same with an error as large as theirs.
  Matrix values, disturbed;

 private:
  /// Returns the relative error of the interpolation in time.
  double solve();
  Matrix by_group(const Table& table) const;
  /// By group, the error of the interpolation in time.
  Matrix last_terms(const Table& table) const;
  Description described() const;
  Problem with_equation_of(const Description& description) const;

  Model model_;
  const Observations& data_;
  Context context_;
  Interpolation in_time_, in_space_;
  Problem problem_;
  FrozenMotion motion_;
};

}  // namespace sigfem
