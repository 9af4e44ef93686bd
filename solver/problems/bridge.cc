#include "problems/bridge.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "adaptivity/error_estimator.h"
#include "adaptivity/field_check.h"
#include "adaptivity/refinement.h"
#include "problems/bridge_parts.h"
#include "problems/plan.h"
#include "problems/series/series_method.h"
#include "problems/viscous/short_method.h"

namespace sigfem {
namespace {

Solution solve_part(const BridgePart& part, const Problem& problem, const Context& context,
                    GeodesicLimits* limits = nullptr) {
  const Plan plan = part.is_short ? plan_short_lifetime(problem, context, part.distances)
                                  : plan_heat_kernel(problem, context, part.distances);
  FieldCheck check(problem, plan.meshes->is_fixed() ? std::max(problem.tolerance, gross_error)
                                                    : problem.tolerance);
  const auto refine_with = [&](auto method) {
    const auto solve_on = [&](const Candidate& candidate) {
      return check(method(candidate, context.options.wants_fields()), candidate.field_errors);
    };
    return refine_to_tolerance(problem, *plan.meshes, {[&] { return method.effort(); }, solve_on},
                               plan.context);
  };
  return part.is_short ? refine_with(ShortMethod(problem, plan.context, part.distances, limits))
                       : refine_with(SeriesMethod(problem, plan.context, plan.faintest));
}

/// The short method knows Brownian bridges only. Those of a drift tend to the same geodesic, so
/// they are offered, but never as reliable. Those of a diffusion do not, and their error is
/// unknown.
Solution solve_without_process(const BridgePart& part, Problem problem, Context context) {
  constexpr double loosest_use = 1e-2;
  const double tolerance = problem.tolerance;
  const Pace pace(problem);
  const Process process = std::exchange(problem.process, {});
  context.observer.warn(fmt::format(
      "lifetime {} is too short for the heat kernel, and the short method takes no {}: the values "
      "are those of Brownian bridges, and are marked unreliable",
      describe_times(problem), process.has_diffusion() ? "diffusion" : "drift"));
  problem.tolerance = std::max(tolerance, loosest_use);
  context.options.field_depth = 0;
  Solution solution = solve_part(part, problem, context);

  // By Girsanov's formula, the bridge feels the curl of b at first order in t, and ∇|b|² at second.
  const double t = problem.times[0];
  for (std::size_t point = 0; point < problem.points.size(); ++point) {
    const double shift = t * pace.stiffness * (1 + t * pace.speed / part.distances[point]);
    double* errors = solution.signatures.errors.at(0, point);
    for (int level = 1; level <= problem.depth; ++level)
      errors[level] = process.has_diffusion()
                          ? std::numeric_limits<double>::infinity()
                          : std::max(errors[level] + level * shift, 2 * tolerance);
    solution.entry(0, point).reliable = false;
  }
  return solution;
}

/// How much of the manifold the fields vouch for, in roots.
double reliable_share(const Fields& fields) {
  if (!fields.space) return -1;
  const Space& space = *fields.space;
  const Vector& reliable = fields.extras.at("reliable");
  double share = 0;
  for (int cell = 0; cell < space.cells(); ++cell) {
    const Element& element = space.element(cell);
    const double volume =
        std::exp2(-element.dimension * space.cell(cell).halvings(element.dimension));
    for (int i = 0; i < element.size; ++i)
      share += reliable[space.cell_nodes(cell)[i]] * volume / element.size;
  }
  return space.ranks().sum(share);
}

class BridgeSolver {
 public:
  BridgeSolver(const Problem& problem, const Context& context)
      : context_(context),
        is_brownian_(problem.process.is_brownian()),
        parts_(problem, context.options),
        solution_(problem.words(), problem.times, problem.points.size()),
        solved_(problem.times.size(), problem.points.size(), 1) {}

  Solution solve() {
    using Round = BridgeParts::Round;
    const auto is_open = [&](int time, int point) {
      // What the heat kernel has made of a process is better than anything that ignores it.
      return is_brownian_ ? !solution_.entry(time, point).reliable : *solved_.at(time, point) == 0;
    };
    for (const Round round : {Round::kernel, Round::short_lifetime, Round::kernel_again})
      for (const BridgePart& part : parts_.of(round, is_open)) attempt(part);
    if (std::count(solved_.values().begin(), solved_.values().end(), 0) > 0)
      throw TooLarge(last_limit_);
    return std::move(solution_);
  }

 private:
  void attempt(const BridgePart& part) {
    const std::vector<int>&times = part.times, &points = part.points;
    const Problem problem = parts_.problem_of(part);
    context_.observer.note(
        fmt::format("Lifetime {}, {} of the points:", describe_times(problem), points.size()));
    Solution result;
    try {
      result = part.is_short && !problem.process.is_brownian()
                   ? solve_without_process(part, problem, context_)
                   : solve_part(part, problem, context_, &limits_);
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

  const Context& context_;
  bool is_brownian_;
  BridgeParts parts_;
  Solution solution_;
  Table solved_;
  GeodesicLimits limits_;
  std::string last_limit_;
};

Forecast forecast_part(const BridgeParts& parts, const BridgePart& part, const Context& context) {
  const Problem problem = parts.problem_of(part);
  Forecast result{};
  if (part.is_short) {
    const ShortMethod method(problem, context, part.distances);
    result =
        foresee("short lifetime", problem, plan_short_lifetime(problem, context, part.distances),
                [&](int pass) { return method.effort(pass); });
  } else {
    const Plan plan = plan_heat_kernel(problem, context, part.distances);
    const Effort effort = SeriesMethod(problem, context, plan.faintest).effort();
    result = foresee("heat kernel", problem, plan, [&](int) { return effort; });
  }
  if (parts.suits_both(part)) result.indispensable = 0;
  return result;
}

std::vector<Forecast> forecast_bridge(const Problem& problem, const Context& context) {
  constexpr std::size_t most_parts = 8;
  const BridgeParts parts(problem, context.options);
  const std::vector<BridgePart> first = parts.first_choices();
  const std::size_t count = std::min(first.size(), most_parts);
  std::vector<Forecast> all;
  for (std::size_t i = 0; i < count; ++i)
    all.push_back(
        forecast_part(parts, first[i == 0 ? 0 : i * (first.size() - 1) / (count - 1)], context));
  return all;
}

const char* objection_to_bridge(const Problem& problem) {
  if (!problem.end_point) return "a bridge needs an end point";
  return problem.start_density.empty() ? nullptr : "a bridge starts from a point";
}

Solution solve_bridge(const Problem& problem, const Context& context) {
  return BridgeSolver(problem, context).solve();
}

}  // namespace

const Method bridge_method{objection_to_bridge, solve_bridge, forecast_bridge};

}  // namespace sigfem
