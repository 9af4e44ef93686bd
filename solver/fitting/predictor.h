#pragma once

#include "fitting/model.h"
#include "methods/derivatives.h"
#include "planning/workspace.h"

namespace sigfem {

/// The solver's expected signatures at fixed times and starts, as functions of the constants.
///
/// A fit needs sums over many starts, in which the errors of a mesh largely cancel. So no mesh is
/// adapted to each start. One uniform mesh serves all, and the next finer one shows its error.
/// All of it is collective.
class Predictor {
 public:
  /// For a shape with no mesh.
  Predictor(Model model, const Vector& times, const std::vector<Vector>& starts,
            const Context& context);
  /// The first mesh resolves a boundary for paths that go about the `reach`.
  Predictor(Model model, const Vector& times, std::vector<Location> starts, double reach,
            const Context& context);

  /// Refuses constants for which the problem is not well posed.
  Table at(const Constants& constants);
  /// By each unknown, times its size.
  std::vector<Table> derivatives(const Guess& guess);
  /// Values that differ from those by about their error.
  Table disturbed(const Constants& constants);

  /// Returns false if the mesh is fixed, or as fine as it may be.
  bool refine();
  /// Takes the mesh of another.
  void refine_as(const Predictor& other) {
    refinements_ = other.refinements_;
    last_.reset();
  }

 private:
  Solution solve_at(const Constants& constants, int refinements, bool linearises);

  Model model_;
  Workspace workspace_;
  Context context_;
  std::vector<Location> starts_;
  int refinements_ = 0;
  /// Those of the last mesh, and by what factor a refinement multiplies them.
  double unknowns_ = 0, growth_ = 1;
  Constants last_constants_;
  std::optional<Solution> last_;
};

}  // namespace sigfem
