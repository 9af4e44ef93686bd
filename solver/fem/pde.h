#pragma once

#include <optional>

#include "model/development.h"
#include "model/equation.h"
#include "model/measure.h"
#include "scales/process_scales.h"

namespace sigfem {

/// An equation with its initial data and its probes: all that makes a System on any mesh.
struct Pde : Equation {
  /// Level 0 starts from a unit mass at a point, and the values are then divided by it; or from a
  /// function; or else it is the constant 1.
  std::optional<Location> point_mass;
  Coefficients initial_values;
  /// Whether it keeps those values where paths stop, and is not 0 there.
  bool holds_at_walls;

  /// The values are the means against these. Each has a point, which for a density is a likely one.
  std::vector<Measure> starts;
  std::vector<Location> points;
  /// The density of the one start, if it has one, and its integral.
  Coefficients start_density;
  double start_mass;

  /// Those of the System.
  std::shared_ptr<const Development> blocks;
  ProcessScales typical;
};

}  // namespace sigfem
