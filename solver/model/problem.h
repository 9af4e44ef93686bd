#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "algebra/words.h"
#include "geometry/manifold.h"
#include "geometry/point_set.h"
#include "geometry/variety.h"
#include "model/development.h"
#include "model/equation.h"
#include "model/gaussian.h"
#include "model/measure.h"
#include "model/start_law.h"

namespace sigfem {

/// A shape that has no mesh, and the starts on it. The process is that in the space, or Brownian
/// motion with the tangent part of the drift.
struct Meshless {
  int ambient_dimension() const { return variety.ambient_dimension(); }

  Variety variety;
  std::vector<Vector> starts = {};
  /// For the messages of coefficients that are found to be wrong only where they are used.
  Origins origins = {};

  /// If paths are those of a chain on a graph or a cloud, the variety is only their space. The root
  /// of a Location is then the nearest state.
  std::shared_ptr<const PointSet> points = nullptr;
  /// Where its bridges end.
  Vector end = {};
  /// The variance that a coordinate gains in a unit of time, roughly.
  double diffusivity = 1;
  /// So many are the letters; else 0.
  int principal_components = 0;
};

/// Which expected signatures are wanted. The solver and the simulation both start from this.
struct Problem : Equation {
  Words words() const {
    return development ? development->columns() : Words(form.letters(), depth);
  }
  std::size_t point_count() const { return free ? free->starts.size() : points.size(); }
  std::vector<Vector> positions() const;
  Vector end_position() const { return free ? free->end : manifold->position(end_point.value()); }
  Located located_end() const;

  /// Whether it is on a graph, or on the chain of a cloud.
  bool is_on_points() const { return free && free->points; }
  /// Whether paths carry a weight, so that the empty word is not 1.
  bool has_weights() const { return !payoff.empty() || process.has_killing(); }
  /// The lowest level that a mesh leaves an error in. A bridge is divided by its level 0.
  int first_level() const { return has_weights() && !end_point ? 0 : 1; }
  bool has_random_start() const { return starts_stationary || !start_density.empty(); }
  /// All of them, each with the name of its parameter. Some may be empty.
  std::vector<std::pair<const char*, const Coefficients*>> coefficients() const;

  /// The points or, for a density, some that it makes likely.
  std::vector<Location> likely_starts() const;
  /// One for each point.
  std::vector<Measure> starts() const;
  /// The same problem at some of its times, or at some of its points.
  Problem at_times(const std::vector<int>& indices) const;
  Problem at_points(const std::vector<int>& indices) const;
  /// The same on a shape that lies near its own, from the nearest points of that.
  Problem on(const std::shared_ptr<const Manifold>& shape) const;

  /// If there is no mesh, this takes the place of the manifold and the points.
  std::shared_ptr<const Meshless> free;

  /// Null unless that takes the place of the Brownian motion that drives the process.
  std::shared_ptr<const GaussianProcess> gaussian;

  int depth = 4;
  /// Infinity is allowed if paths stop.
  Vector times;
  std::vector<Location> points;
  /// Where bridges end; none for motion.
  std::optional<Location> end_point;
  /// Roughly how far each point is from that, once the methods for bridges have asked.
  Vector distances;
  /// The f of E[f(X) S]; empty for 1. Errors are measured with the help of its size.
  Coefficients payoff;
  double payoff_size = 1, largest_payoff = 1;
  bool payoff_has_one_sign = true;
  /// If so, a path that stops is paid nothing.
  bool pays_survivors_only = false;

  /// A random start takes the place of the one point, which is then only a likely one.
  Coefficients start_density;
  bool starts_stationary = false;
  /// Null unless the density is known.
  std::shared_ptr<const StartLaw> start_law;

  /// If this is asked for in place of the signature, the depth is 1.
  std::shared_ptr<const Development> development;

  double tolerance = 1e-4;
  /// If so, errors are relative to each level's root mean square over the points.
  bool is_tolerance_of_field = false;
  /// Whether p(t, x, x) is wanted too.
  bool wants_heat_kernel_signature = false;
  /// Some coefficients as they were read. On a mesh the members above leave them out where they
  /// happen to be 0 or 1, and so show nothing of what other constants would do.
  struct Written {
    Coefficients drift, diffusion, killing_rate, payoff;
  } written;

  /// Null unless the manifold is a polyhedron, or its points have arrays.
  std::shared_ptr<MeshData> data;
};

/// "0.5", or "0.1 to 1" for several that rise.
std::string describe_times(const Problem& problem);

/// log p(t, y, y) in flat space.
inline double flat_log_peak(const Problem& problem, double time) {
  return -0.5 * problem.manifold->dimension() * std::log(2 * pi * time);
}

}  // namespace sigfem
