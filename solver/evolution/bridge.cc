#include "evolution/bridge.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "evolution/field_check.h"
#include "evolution/motion.h"
#include "evolution/series_method.h"
#include "evolution/short_method.h"
#include "fem/distances.h"

namespace sigfem {
namespace {

using Indices = std::vector<int>;

// The heat kernel at x is about exp(−d²/2t) of its peak. Limits on that exponent:
/// Past this, dividing by it gives rounding noise.
constexpr double kernel_limit = 30;
/// Below this, ψ is not yet smooth on the scale of t.
constexpr double short_limit = 4;
/// Up to this the kernel comes first. It converges faster than the short method, but only on
/// meshes that follow its decay, which costs P2 dearly.
double kernel_preferred(const Problem& problem) {
  return problem.manifold->kind() == CellKind::triangle
             ? 8
             : std::clamp(-1.3 * std::log(problem.tolerance), 8.0, 20.0);
}

/// Climbs a ladder with one method, on the region or, where that is cheap, on the whole manifold.
template <typename AnyMethod>
Solution refine_bridge(const Problem& problem, const Context& context, Ladder ladder,
                       AnyMethod method, const std::function<Region(const Rung&)>& region_at) {
  const Manifold& manifold = *problem.manifold;
  const bool wants_fields = context.options.wants_fields();
  // A fixed mesh can fail a bridge silently, so it is checked against a second one.
  if (ladder.is_fixed()) ladder.add_companion();
  FieldCheck check(
      problem, ladder.is_fixed() ? std::max(problem.tolerance, gross_error) : problem.tolerance);
  return refine_to_tolerance(
      problem, ladder,
      [&](const Rung& rung) {
        const bool whole = ladder.is_fixed() ||
                           (wants_fields && (is_cheap(manifold, rung) ||
                                             (rung.refinements == 0 && !manifold.is_smooth())));
        return check(method({rung, whole ? Region() : region_at(rung), wants_fields}));
      },
      context);
}

Solution by_heat_kernel(const Problem& problem, const Context& context, double furthest) {
  const Manifold& manifold = *problem.manifold;
  const double first = problem.times.front(), last = problem.times.back();
  // A bridge that reaches r from y is at least 2r − d long, and exp(−length²/2t) likely.
  const double longest =
      std::hypot(furthest, straying_distance(last, problem.depth, problem.tolerance));
  const Region region{{manifold.position(problem.end_point.value())}, (longest + furthest) / 2};
  const double exponent = square(furthest) / (2 * first);
  const double spacing = 0.7 * std::sqrt(first / std::max(1.0, exponent / 4));
  const Ladder ladder(manifold.kind(), context.options, problem.tolerance,
                      largest_root(manifold, region), spacing);
  const double faintest = std::min(std::exp(-exponent), context.options.wants_fields() ? 1e-4 : 1);
  return refine_bridge(problem, context, ladder, SeriesMethod(problem, context, faintest),
                       [&](const Rung&) -> const Region& { return region; });
}

Solution by_short_lifetime(const Problem& problem, Context context, const Vector& distances) {
  const Manifold& manifold = *problem.manifold;
  SolverOptions& options = context.options;
  options.parallelism = Parallelism::words;
  const bool is_solid = manifold.dimension() == 3;
  options.most_unknowns /= is_solid ? 2 : 5;  // a pass factors some twenty matrices, not one
  if (!options.degree)
    options.degree = manifold.kind() == CellKind::triangle ? 2
                     : is_solid                            ? 3
                     : problem.depth > 5                   ? 6
                                                           : 4;

  const auto [nearest, furthest] = std::minmax_element(distances.begin(), distances.end());
  const Region core{{manifold.position(problem.end_point.value())},
                    *furthest + straying_distance(problem.times[0], 0, problem.tolerance) / 2};
  const double root_size =
      manifold.is_smooth() ? largest_root(manifold, core) : manifold.extent().root_size;
  const Ladder ladder(manifold.kind(), options, problem.tolerance, root_size,
                      std::min(*nearest, manifold.extent().diameter / 2) / (is_solid ? 3 : 10));
  // The flow leaves through the rim, which disturbs the last cells before it.
  return refine_bridge(
      problem, context, ladder, ShortMethod(problem, context, distances), [&](const Rung& rung) {
        return Region{core.centres, core.radius + std::ldexp(3 * root_size, -rung.refinements)};
      });
}

double reliable_share(const Fields& fields) {
  if (!fields.space) return -1;
  const Space& space = *fields.space;
  const Vector& reliable = fields.extras.at("reliable");
  const double nodes = space.mesh().communicator().sum(dot(reliable, reliable));
  return nodes / std::pow(double(space.mesh().subdivisions()) * space.element().degree,
                          space.element().dimension);
}

class BridgeSolver {
 public:
  BridgeSolver(const Problem& problem, const Context& context)
      : problem_(problem),
        context_(context),
        distances_(rough_distances(*problem.manifold, problem.end_point.value(), problem.points)),
        solution_(problem.words(), problem.times, problem.points.size()),
        solved_(problem.times.size(), problem.points.size(), 1) {}

  Solution solve() {
    const double preferred = kernel_preferred(problem_);
    use_heat_kernel([&](double exponent) { return exponent <= preferred; });
    use_short_lifetime([&](double exponent) { return exponent >= short_limit; });
    use_heat_kernel(
        [&](double exponent) { return exponent > preferred && exponent <= kernel_limit; });
    if (std::count(solved_.values().begin(), solved_.values().end(), 0) > 0)
      throw TooLarge(last_limit_);
    return std::move(solution_);
  }

 private:
  using Suits = std::function<bool(double exponent)>;

  /// The points that suit a method at this time, and have no reliable value yet.
  Indices open_points(int time, const Suits& suits) const {
    Indices points;
    for (int point = 0; point < static_cast<int>(distances_.size()); ++point)
      if (!solution_.entry(time, point).reliable &&
          suits(square(distances_[point]) / (2 * problem_.times[time])))
        points.push_back(point);
    return points;
  }

  Vector distances_of(const Indices& points) const {
    Vector result;
    for (const int point : points) result.push_back(distances_[point]);
    return result;
  }

  void use_heat_kernel(const Suits& suits) {
    // One mesh must be fine enough for the first time and wide enough for the last.
    for (const Indices& window : SeriesMethod::windows(
             problem_, context_.options, problem_.manifold->dimension() == 3 ? 5 : 10)) {
      std::map<Indices, Indices> times_by_points;
      for (const int time : window) times_by_points[open_points(time, suits)].push_back(time);
      for (const auto& [points, times] : times_by_points) {
        const Vector distances = distances_of(points);
        attempt(times, points, [&](const Problem& part) {
          return by_heat_kernel(part, context_,
                                *std::max_element(distances.begin(), distances.end()));
        });
      }
    }
  }

  void use_short_lifetime(const Suits& suits) {
    for (int time = 0; time < static_cast<int>(problem_.times.size()); ++time) {
      // Likewise for the nearest point and the furthest.
      const Indices points = open_points(time, suits);
      for (Indices group : groups_within(distances_of(points), 4)) {
        for (int& point : group) point = points[point];
        attempt({time}, group, [&](const Problem& part) {
          return by_short_lifetime(part, context_, distances_of(group));
        });
      }
    }
  }

  void attempt(const Indices& times, const Indices& points,
               const std::function<Solution(const Problem&)>& method) {
    if (points.empty()) return;
    const Problem part = problem_.at_times(times).at_points(points);
    context_.observer.note(fmt::format(
        "Lifetime {:g}{}, {} of the points:", part.times.front(),
        times.size() > 1 ? fmt::format(" to {:g}", part.times.back()) : "", points.size()));
    Solution result;
    try {
      result = method(part);
    } catch (const TooLarge& limit) {
      last_limit_ = limit.what();
      context_.observer.note("  " + last_limit_);
      return;
    }
    for (std::size_t i = 0; i < times.size(); ++i) {
      for (std::size_t j = 0; j < points.size(); ++j) {
        const bool is_first = std::exchange(*solved_.at(times[i], points[j]), 1) == 0;
        if (is_first || result.worst_error(i, j) < solution_.worst_error(times[i], points[j]))
          solution_.take(times[i], points[j], result, i, j);
      }
      if (reliable_share(result.fields[i]) > reliable_share(solution_.fields[times[i]]))
        solution_.fields[times[i]] = std::move(result.fields[i]);
    }
  }

  const Problem& problem_;
  const Context& context_;
  Vector distances_;
  Solution solution_;
  Table solved_;
  std::string last_limit_;
};

}  // namespace

Solution solve_bridge(const Problem& problem, const Context& context) {
  return BridgeSolver(problem, context).solve();
}

}  // namespace sigfem
