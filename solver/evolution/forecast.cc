#include "evolution/forecast.h"

#include <algorithm>

#include "evolution/bridge_parts.h"
#include "evolution/plan.h"
#include "evolution/series_method.h"
#include "evolution/short_method.h"

namespace sigfem {
namespace {

constexpr int most_passes = 10;
constexpr std::size_t most_parts = 8;

Forecast::Pass foresee(const Problem& problem, const Context& context, const PassRequest& request,
                       const Effort& effort, int earlier_passes) {
  const Manifold& manifold = *problem.manifold;
  const int degree = request.rung.degree;
  const double cells = cells_of(manifold, request, context.options, earlier_passes);
  return {request, nodes_in(manifold.kind(), degree, cells),
          choose_layout({problem, degree, cells, effort, request.with_fields}, context.options,
                        context.world.size())};
}

Forecast follow(const std::string& method, const Problem& problem, const Plan& plan,
                Context context, const std::function<Effort(int pass)>& effort_of) {
  context.options = plan.options;
  Forecast result{method + " at t = " + describe_times(problem), {}, 1};
  try {
    for (int index = 0; index < most_passes && !plan.ladder.ends_after(index); ++index) {
      const PassRequest request = plan.request_at(plan.ladder[index]);
      result.passes.push_back(foresee(problem, context, request, effort_of(index), index));
      if (result.passes.back().layout.bytes > context.options.memory) break;
    }
  } catch (const TooLarge&) {
    // Refinement would end here.
  }
  if (plan.ladder.is_fixed()) result.indispensable = result.passes.size();
  return result;
}

void add_motion(std::vector<Forecast>& all, const Problem& problem, const Context& context) {
  const Effort effort = SeriesMethod(problem, context).effort();
  all.push_back(follow("series", problem, plan_motion(problem, context.options), context,
                       [&](int) { return effort; }));
  const std::vector<Forecast::Pass>& passes = all.back().passes;
  const auto has_fields = [](const Forecast::Pass& pass) { return pass.request.with_fields; };
  if (!context.options.wants_fields() || std::any_of(passes.begin(), passes.end(), has_fields))
    return;
  const PassRequest request =
      request_for_fields(*problem.manifold, passes.back().request.rung.degree);
  all.push_back({"and then their fields", {foresee(problem, context, request, effort, 0)}, 1});
}

Forecast forecast_bridge(const BridgeParts& parts, const BridgePart& part, const Context& context) {
  const Problem problem = parts.problem_of(part);
  Forecast result{};
  if (part.is_short) {
    const ShortMethod method(problem, context, part.distances);
    result = follow("short lifetime", problem,
                    plan_short_lifetime(problem, context.options, part.distances), context,
                    [&](int pass) { return method.effort(pass); });
  } else {
    const Plan plan = plan_heat_kernel(problem, context.options, part.distances);
    const Effort effort = SeriesMethod(problem, context, plan.faintest).effort();
    result = follow("heat kernel", problem, plan, context, [&](int) { return effort; });
  }
  if (parts.suits_both(part)) result.indispensable = 0;
  return result;
}

}  // namespace

std::vector<Forecast> forecast(const Problem& problem, const Context& context) {
  std::vector<Forecast> all;
  if (!problem.end_point) {
    for (const std::vector<int>& window : SeriesMethod::windows(problem, context.options))
      add_motion(all, problem.at_times(window), context);
    return all;
  }
  const BridgeParts parts(problem, context.options);
  const std::vector<BridgePart> first = parts.first_choices();
  const std::size_t count = std::min(first.size(), most_parts);
  for (std::size_t i = 0; i < count; ++i)
    all.push_back(
        forecast_bridge(parts, first[i == 0 ? 0 : i * (first.size() - 1) / (count - 1)], context));
  return all;
}

}  // namespace sigfem
