#include "methods/bridge/bridge_method.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "methods/bridge/bridge_parts.h"
#include "methods/bridge/kernel/kernel_method.h"
#include "methods/bridge/limit/polygon_limit.h"
#include "methods/bridge/weighted_bridges.h"

namespace sigfem {
namespace {

/// For one lifetime whose method gave no fields: the heat kernel's, and further out those of exact
/// geodesics.
Fields fields_apart(const Problem& problem, const Context& context) {
  // A picture would not show a kernel that is far smaller than the faces.
  constexpr double least_share_of_a_face = 0.02;
  const bool has_polygons = tends_to_polygons(problem);
  const double time = problem.times[0];
  Fields fields;
  if (!has_polygons ||
      std::sqrt(time) > least_share_of_a_face * problem.manifold->intrinsic_extent().root_size) {
    context.observer.note(fmt::format("Lifetime {}, the fields:", describe_times(problem)));
    try {
      fields = fields_near_the_end(problem, context);
    } catch (const TooLarge& limit) {
      context.observer.note(std::string("  ") + limit.what());
    }
  }
  if (has_polygons) fill_with_polygons(fields, problem, context, time);
  return fields;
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

Solution no_values(const Problem& problem, const std::string& method) {
  Solution solution(problem.words(), problem.times, problem.points.size());
  for (std::size_t time = 0; time < problem.times.size(); ++time)
    for (std::size_t point = 0; point < problem.points.size(); ++point) {
      *solution.signatures.values.at(time, point) = 1;
      std::fill_n(solution.signatures.errors.at(time, point) + 1, problem.depth, infinity);
      solution.entry(time, point).log_density = {-infinity, infinity};
    }
  solution.passes.emplace_back().method = method;
  return solution;
}

class BridgeSolver {
 public:
  BridgeSolver(const Problem& problem, const Context& context)
      : problem_(problem),
        context_(context),
        parts_(problem, context.options),
        solution_(problem.words(), problem.times, problem.points.size()),
        solved_(problem.times.size(), problem.points.size(), 1) {}

  Solution solve() {
    for (int round = 0; round <= BridgeParts::last_resort; ++round) {
      const auto is_open = [&](int time, int point) {
        return round < BridgeParts::last_resort
                   ? !solution_.entry(time, point).reliable
                   : *solved_.at(time, point) == 0 ||
                         std::isinf(solution_.worst_error(time, point));
      };
      for (const BridgePart& part : parts_.of(round, is_open)) attempt(part);
    }
    if (std::count(solved_.values().begin(), solved_.values().end(), 0) > 0)
      throw TooLarge(last_limit_);
    for (std::size_t time = 0; time < problem_.times.size() && context_.options.wants_fields();
         ++time)
      if (!solution_.fields[time].space)
        solution_.fields[time] = fields_apart(problem_.at_times({int(time)}), context_);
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
      if (const char* objection = part.method->objection(problem)) throw OutOfReach(objection);
      result = part.method->solve(problem, context_);
    } catch (const OutOfReach& limit) {
      context_.observer.note(std::string("  ") + limit.what());
      result = no_values(problem, part.name);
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
  BridgeParts parts_;
  Solution solution_;
  Table solved_;

  std::string last_limit_;
};

std::vector<Forecast> forecast_bridge(const Problem& problem, const Context& context) {
  constexpr std::size_t most_parts = 8;
  const BridgeParts parts(problem, context.options);
  const std::vector<BridgePart> first = parts.of(0, [](int, int) { return true; });
  const std::size_t count = std::min(first.size(), most_parts);
  std::vector<Forecast> all;
  for (std::size_t i = 0; i < count; ++i) {
    const BridgePart& part = first[i == 0 ? 0 : i * (first.size() - 1) / (count - 1)];
    all.push_back(part.method->forecast(parts.problem_of(part), context).at(0));
    if (parts.has_second_choice(part)) all.back().indispensable = 0;
  }
  return all;
}

const char* objection_to_bridge(const Problem& problem) {
  if (!problem.end_point) return "a bridge needs an end point";
  return !problem.has_random_start() ? nullptr : "a bridge starts from a point";
}

Solution solve_survivors(const Problem& problem, const Context& context) {
  return BridgeSolver(problem, context).solve();
}

Solution solve_bridge(const Problem& problem, const Context& context) {
  return solve_with_weights(problem, context, solve_survivors);
}

}  // namespace

const Method bridge_method{objection_to_bridge, solve_bridge, forecast_bridge};

}  // namespace sigfem
