#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "adaptivity/solution.h"
#include "io/input/parameters.h"
#include "model/problem.h"
#include "sampling/simulate.h"

namespace sigfem {

enum class Task { motion, bridge, curvature, distance };
inline const std::vector<std::string> task_names{"motion", "bridge", "curvature", "distance"};

/// Every parameter, at its default.
Parameters default_parameters();

/// A parameter file, checked and understood.
struct Case {
  Parameters parameters = default_parameters();
  Task task = Task::motion;
  Problem problem;
  /// Of the curvature.
  std::optional<double> scale;
  /// Whether the points are all the vertices.
  bool at_all_vertices = false;
  SolverOptions solver;
  SamplingOptions sampling;
  /// The parameter file, if there is one, and the result folder.
  std::filesystem::path file, output;
  /// What was done to the mesh file, and what else the log should say about the input.
  std::vector<std::string> repairs, notes, warnings;
};

/// What the parameters say of a coefficient that is supplied.
constexpr const char* a_function = "<a function>";

/// What a program hands over in place of the text of some parameters.
struct Supplied {
  std::shared_ptr<const Manifold> manifold;
  /// Each is asked with the manifold, and then stands for its parameter.
  std::function<Coefficients(const Manifold&)> drift, diffusion, letters;
};

/// Checks the parameters, and builds the manifold. Collective; every rank refuses the same input.
Case make_case(Parameters given, const Communicator& world, const Supplied& supplied = {});

/// Refuses a case that is neither motion nor bridge.
void check_gives_signatures(const Case& study);

/// Refuses a case whose loops would not follow the expansions.
void check_fit_for_expansions(const Case& study);

/// The case of a parameter file, with assignments such as "Manifold/Refinements=3" applied.
/// With no file they apply to the defaults.
Case load_case(const std::filesystem::path& file, const std::vector<std::string>& overrides,
               const Communicator& world);

}  // namespace sigfem
