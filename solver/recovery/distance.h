#pragma once

#include <functional>
#include <utility>
#include <vector>

#include "adaptivity/solution.h"
#include "model/problem.h"

namespace sigfem {

struct Extrapolation {
  double value = 0, error = 0;
};

/// The distance from the norms of a geodesic's signature, given from level 0.
///
/// With b_n = n! ‖ψ_n‖, log b_n = n log d + c_0 + c_1/n + c_2/n² + ... This is fitted to the
/// highest levels, with so many of the c_k; the error is the change from one fewer.
Extrapolation extrapolate_distance(const Vector& norms, int corrections);

/// The extrapolation with the least error, given what `noise` makes of the value of each order.
Extrapolation best_extrapolation(const Vector& norms,
                                 const std::function<double(double value, int corrections)>& noise);
/// The d of the fit; not finite if a norm is 0.
double fitted_distance(const Vector& norms, int corrections);

/// What the bridge from one point says of its distance.
struct DistanceEstimate {
  Extrapolation distance;
  /// b_n^(1/n) and b_n / b_(n−1), from level 1, and the solver's error in each.
  Vector roots, root_errors, ratios, ratio_errors;
  /// Whether the ratios draw together, and the extrapolation is sure to 2%.
  bool settled = false;
  /// √(2u), for comparison. It is no part of the estimate.
  Extrapolation varadhan;
  /// From the heat kernel at ordinary lifetimes, which knows nothing of the distance.
  Extrapolation extrapolated;
  /// The chord, and the length of a path along the mesh.
  double lower_bound = 0, upper_bound = 0;
  /// Whether it is settled, and its bridges meet the tolerance.
  bool reliable = false;
};

struct DistanceStudy {
  /// Its fields gain the arrays `distance` and `distance_error`.
  Solution bridges;
  /// By point, from the shortest lifetime.
  std::vector<DistanceEstimate> estimates;

  bool converged() const;
};

/// The bridges that give the distances, and how they are solved. Unless the problem has times, the
/// lifetime is of the order of depth^(−6).
std::pair<Problem, Context> bridges_for_distances(Problem problem, Context context);

/// Collective.
DistanceStudy recover_distances(const Problem& asked, const Context& context);

}  // namespace sigfem
