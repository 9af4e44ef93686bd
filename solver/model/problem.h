#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "algebra/words.h"
#include "geometry/manifold.h"
#include "geometry/variety.h"
#include "model/development.h"
#include "model/measure.h"
#include "model/one_form.h"
#include "model/process.h"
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
};

/// Which expected signatures are wanted. The solver and the simulation both start from this.
struct Problem {
  Words words() const {
    return development ? Words(development->entries(), 1) : Words(form.letters(), depth);
  }
  std::size_t point_count() const { return free ? free->starts.size() : points.size(); }
  std::vector<Vector> positions() const;
  /// Whether paths carry a weight, so that the empty word is not 1.
  bool has_weights() const { return !payoff.empty() || process.has_killing(); }
  /// The lowest level that a mesh leaves an error in. A bridge is divided by its level 0.
  int first_level() const { return has_weights() && !end_point ? 0 : 1; }
  bool has_random_start() const { return starts_stationary || !start_density.empty(); }
  /// The points or, for a density, some that it makes likely.
  std::vector<Location> likely_starts() const;
  /// One for each point.
  std::vector<Measure> starts() const;
  /// The same problem at some of its times, or at some of its points.
  Problem at_times(const std::vector<int>& indices) const;
  Problem at_points(const std::vector<int>& indices) const;
  /// The same on a shape that lies near its own, from the nearest points of that.
  Problem on(const std::shared_ptr<const Manifold>& shape) const;

  std::shared_ptr<const Manifold> manifold;
  /// The entries of the manifold's metric, if it has one.
  std::shared_ptr<const Coefficients> metric;
  Process process;
  /// If there is no mesh, this takes the place of the manifold and the points.
  std::shared_ptr<const Meshless> free;
  OneForm form;
  int depth = 4;
  /// Infinity is allowed if `stopped`.
  Vector times;
  std::vector<Location> points;
  /// Where bridges end; none for motion.
  std::optional<Location> end_point;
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

  /// Whether the boundary stops the motion, or reflects it.
  bool stopped = false;
  /// It reflects where this is 0. Empty if it stops everywhere.
  Coefficients stops_where;
  /// The least contact with it that stops a path.
  Contact stopping_contact = Contact::glancing;
  double tolerance = 1e-4;
};

/// "0.5", or "0.1 to 1" for several that rise.
std::string describe_times(const Problem& problem);

/// log p(t, y, y) in flat space.
inline double flat_log_peak(const Problem& problem, double time) {
  return -0.5 * problem.manifold->dimension() * std::log(2 * pi * time);
}

/// What the error of a level is measured against: its norm, or its natural size if it vanishes
/// or nearly so.
class LevelSizes {
 public:
  explicit LevelSizes(const Problem& problem);

  /// Those of paths whose mean weight is this empty word. They are otherwise those of weight 1.
  LevelSizes weighted(double empty_word) const;

  /// σ^n / (2^(n/2) (n/2)!), the size of a word of flat motion that has spread by σ = √t, or as
  /// far as the manifold allows. It is below t^(n/2), and so stricter than the interface asks.
  /// Letters with dt add (c t)^n / n!.
  double natural(double time, int level) const;

  /// The larger of that and the norm, or for a development that of one of its columns.
  double scale(double time, int level, double norm) const;

  /// Whether a level of this norm and error is measured against its natural size.
  bool vanishes(double time, int level, double norm, double error) const;
  double relative(double time, int level, double norm, double error) const;
  /// The largest error that has this relative size.
  double absolute(double time, int level, double norm, double relative_error) const;

 private:
  double diffusivity_, reach_, duration_, magnitude_, time_magnitude_;
  double weight_ = 1, least_weight_ = 1;
  bool is_weighted_;
  /// Of all the matrices of a development; else 0.
  int columns_ = 0;
};

}  // namespace sigfem
