#pragma once

#include <functional>
#include <limits>
#include <utility>
#include <vector>

#include "adaptivity/solution.h"
#include "model/problem.h"

namespace sigfem {

constexpr Estimate unknown_distance{std::numeric_limits<double>::quiet_NaN(), infinity};

/// A distance with a larger relative error has not settled.
constexpr double settled_error = 0.02;
/// With more points, a distance that takes seconds for each is not found a second time.
constexpr std::size_t most_points_twice = 12;

/// The distance from the norms of a geodesic's signature, given from level 0.
///
/// With b_n = n! ‖ψ_n‖, log b_n = n log d + c_0 + c_1/n + c_2/n² + ... This is fitted to the
/// highest levels, with so many of the c_k; the error is the change from one fewer.
Estimate extrapolate_distance(const Vector& norms, int corrections);

/// The extrapolation with the least error, given what `noise` makes of the value of each order.
Estimate best_extrapolation(const Vector& norms,
                            const std::function<double(double value, int corrections)>& noise);
/// The d of the fit; not finite if a norm is 0.
double fitted_distance(const Vector& norms, int corrections);

/// What the bridge from one point says of its distance.
struct DistanceEstimate {
  Estimate distance;
  /// b_n^(1/n) and b_n / b_(n−1), from level 1, and the solver's error in each.
  Vector roots, root_errors, ratios, ratio_errors;
  /// Whether the ratios draw together, and the extrapolation is sure to 2%.
  bool settled = false;
  /// √(2u), for comparison. It is no part of the estimate.
  Estimate varadhan;
  /// From the heat kernel at longer lifetimes, which knows nothing of geodesics. It may lie beyond
  /// the bounds.
  Estimate extrapolated = unknown_distance;
  /// The chord, and the length of a path along the mesh.
  double lower_bound = 0, upper_bound = 0;
  /// Whether it is settled, and its bridges meet the tolerance.
  bool reliable = false;
};

/// With the roots and the ratios alone, from the norms of the levels and their relative errors.
DistanceEstimate level_estimates(const Vector& norms, const double* errors);

struct DistanceStudy {
  /// Its fields gain the arrays `distance` and `distance_error`.
  Solution bridges;
  /// By point, from the shortest lifetime.
  std::vector<DistanceEstimate> estimates;
  /// Whether their errors already include that of a cloud's sampling.
  bool has_sampling_error = false;

  bool converged() const;
};

/// The bridges that give the distances, and how they are solved. Unless the problem has times, the
/// lifetime is of the order of depth^(−6).
std::pair<Problem, Context> bridges_for_distances(Problem problem, Context context);

/// Collective.
DistanceStudy recover_distances(const Problem& asked, const Context& context);
/// The same on the chain of a cloud, whose bridges are those of the lifetime 0: its geodesics. The
/// chain's heat kernel gives the distances a second time.
DistanceStudy recover_chain_distances(const Problem& problem, const Context& context);
/// The same on the surface through a cloud. The bridges are those of its flat triangles, whose
/// geodesics are exact, and the lengths are those on the quadrics of its vertices.
DistanceStudy recover_surface_distances(const Problem& problem, const Context& context);
Problem on_flat_triangles(Problem problem);

}  // namespace sigfem
