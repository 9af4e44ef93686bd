#pragma once

#include "fitting/interpolation.h"
#include "fitting/observations.h"
#include "methods/derivatives.h"
#include "planning/workspace.h"

namespace sigfem {

/// What a fit varies: a description, and the way from it to a problem.
struct Model {
  Description description;
  std::function<Problem(const Description&)> pose;
  /// The constants by which the values have no derivative, since they move a jump.
  std::set<std::string> rough;
};

/// The expected signatures of the groups of paths, a row each, at some constants.
struct Prediction {
  Constants constants;
  /// The second has an error as large as that of the first.
  Matrix values, disturbed;
  Differentiable at_nodes;
};

/// Solves at a few times and starts, from which those of all the groups follow. It keeps its meshes
/// for as long as they suit the constants.
class Predictor {
 public:
  /// Chooses those nodes at the model's own constants. The data must outlive it. Collective.
  Predictor(Model model, const Observations& data, const Context& context);

  /// At the model's own constants.
  const Prediction& first() const { return first_.value(); }

  /// Collective. Refuses constants for which the problem is not well posed.
  Prediction at(const Constants& constants);

  /// Those of its values, by each of these constants times its size. Collective.
  std::vector<Matrix> derivatives(const Prediction& prediction,
                                  const std::vector<std::string>& names, const Vector& sizes);

 private:
  Matrix by_group(const Table& table) const;

  /// By group, the error of the interpolation in time.
  Matrix last_terms(const Table& table) const;
  Description described(const Constants& constants) const;

  Model model_;
  const Observations& data_;
  Workspace workspace_;
  Context context_;
  Interpolation in_time_, in_space_;
  std::optional<Prediction> first_;
};

}  // namespace sigfem
