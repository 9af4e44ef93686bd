#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "algebra/words.h"
#include "geometry/manifold.h"
#include "model/free_process.h"
#include "model/measure.h"
#include "model/one_form.h"
#include "model/process.h"

namespace sigfem {

/// Which expected signatures are wanted. The solver and the simulation both start from this.
struct Problem {
  Words words() const { return {form.letters(), depth}; }
  std::size_t point_count() const { return free ? free->starts.size() : points.size(); }
  std::vector<Vector> positions() const;
  /// What level 0 starts from: δ_y for a bridge, or the payoff. None stands for 1.
  std::optional<Measure> initial_data() const;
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
  /// If there is no mesh, this takes the place of the manifold, the process and the points.
  std::shared_ptr<const FreeProcess> free;
  OneForm form;
  int depth = 4;
  /// Infinity is allowed if `stopped`.
  Vector times;
  std::vector<Location> points;
  /// Where bridges end; none for motion.
  std::optional<Location> end_point;
  /// For motion: the f of E[f(X_t) S], and the density of a random start, which takes the place of
  /// the one point. Empty for 1, and for a start at the points.
  Coefficients payoff, start_density;
  /// Whether the boundary stops the motion, or reflects it.
  bool stopped = false;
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

  /// σ^n / (2^(n/2) (n/2)!), the size of a word of flat motion that has spread by σ = √t, or as
  /// far as the manifold allows. It is below t^(n/2), and so stricter than the interface asks.
  /// Letters with dt add (c t)^n / n!.
  double natural(double time, int level) const;

  /// Whether a level of this norm and error is measured against its natural size.
  bool vanishes(double time, int level, double norm, double error) const;
  double relative(double time, int level, double norm, double error) const;
  /// The largest error that has this relative size.
  double absolute(double time, int level, double norm, double relative_error) const;

 private:
  double diffusivity_, reach_, duration_, magnitude_, time_magnitude_;
};

}  // namespace sigfem
