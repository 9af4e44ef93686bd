#include "time/series_scheme.h"

#include <algorithm>
#include <cmath>

#include "time/series_run.h"

namespace sigfem {
namespace {

/// No series is planned for less than the rounding of its weights.
constexpr double finest_plan = 1e-16;

/// Steps times unknowns times words, which take some ten seconds.
constexpr double most_euler_work = 4e8;

double affordable_steps(const Goal& goal, const System& system) {
  constexpr double most = 1e5;  // which leave rounding of some 1e-8
  return std::min(most, most_euler_work / (system.ranks.sum(double(system.unknowns())) *
                                           double(goal.words.size())));
}

}  // namespace

SeriesScheme::SeriesScheme(Goal goal, const Dynamics& dynamics, double allowed, double faintest)
    : goal_(std::move(goal)),
      dynamics_(dynamics),
      allowed_(allowed),
      plan_{std::max(finest_plan, faintest * allowed), dynamics.advection,
            Series(goal_.times, goal_.depth(), std::max(finest_plan, faintest * allowed),
                   dynamics.advection),
            dynamics.suits_single_precision} {}

SystemValues SeriesScheme::solve(const System& system, const Schedule& schedule,
                                 const std::string& name) {
  if (plan_.series.has_euler_steps() && plan_.series.terms() > affordable_steps(goal_, system))
    throw TooLarge("a finer mesh would take too long with so many steps in time");
  Run run(*this, plan_, system, schedule, name);

  for (const auto& [remedy, error] : {std::pair(&SeriesScheme::longer_series, &Run::truncation),
                                      {&SeriesScheme::more_growth, &Run::truncation},
                                      {&SeriesScheme::double_precision, &Run::single_rounding}})
    try {
      while (std::optional<Plan> plan = (this->*remedy)(run)) {
        if (plan_.series.has_euler_steps()) break;
        if (plan->may_be_single != plan_.may_be_single)
          schedule.context.observer.note(
              "  single precision is too rough for this case, so double takes over");
        Run next(*this, *plan, system, schedule, name);
        if (!(next.*error < std::max(run.*error / 2, allowed_))) break;
        plan_ = std::move(*plan);
        run = std::move(next);
      }
    } catch (const TooLarge& limit) {
      schedule.context.observer.note(std::string("  ") + limit.what());
    }

  if (system.is_normalised) {
    if (run.error > goal_.tolerance) try_euler_steps(run, system, schedule, name);
    return std::move(run.result);
  }
  // If the series would do for the equation, then a finer mesh may lose the modes that it cannot
  // sum.
  run.result.series_falls_short =
      run.truncation > goal_.tolerance &&
      !(dynamics_.may_be_unstable && plan_.series.model_error() <= allowed_);
  constexpr double much_to_spare = 0.1;
  if (run.truncation > 0 && run.truncation < much_to_spare * allowed_)
    plan_ = resized(run.truncation);
  return std::move(run.result);
}

void SeriesScheme::try_euler_steps(Run& run, const System& system, const Schedule& schedule,
                                   const std::string& name) try {
  // The steps must outnumber b²t, or they would smooth away the waves that a drift carries.
  constexpr double fewest = 100, for_a_drift = 10, growth = 4;
  double pole = plan_.series.has_euler_steps()
                    ? growth * plan_.series.pole()
                    : std::max(fewest / goal_.times.front(), for_a_drift * plan_.advection.rate);
  // They are pointless for an error that is small already, and so is rounding of the usual kind.
  constexpr double finest = 1e-9;
  for (double before = infinity;
       run.error > std::max(allowed_, finest) &&
       growth * pole * goal_.last_time() < affordable_steps(goal_, system);
       pole *= growth) {
    Plan plan{plan_.accuracy, plan_.advection, Series::of_euler_steps(goal_.times, pole), false};
    Run next(*this, plan, system, schedule, name);
    const double error = next.error;
    if (error < run.error) {
      plan_ = std::move(plan);
      run = std::move(next);
    }
    // Until there is a digit, no gain can be seen.
    if (std::exchange(before, error) < std::min(2 * error, 1 / growth)) return;
  }
} catch (const TooLarge& limit) {
  schedule.context.observer.note(std::string("  ") + limit.what());
}

SeriesScheme::Plan SeriesScheme::plan_for(double accuracy, const Advection& advection) const {
  accuracy = std::max(finest_plan, accuracy);
  return {accuracy, advection, Series(goal_.times, goal_.depth(), accuracy, advection),
          plan_.may_be_single};
}

SeriesScheme::Plan SeriesScheme::resized(double truncation) const {
  // Where a drift acts, a large miss is more likely due to waves that turn faster than was thought.
  constexpr double large_miss = 10, faster = 2.5;
  Advection advection = plan_.advection;
  if (truncation > large_miss * allowed_) {
    advection.rate =
        std::max(faster * advection.rate, std::min(advection.top_rate, 4 / goal_.last_time()));
    advection.top_rate = std::max(advection.top_rate, advection.rate);
    advection.most_peclet *= std::sqrt(faster);
  }
  return plan_for(plan_.accuracy * std::clamp(0.25 * allowed_ / truncation, 1e-4, 30.0), advection);
}

std::optional<SeriesScheme::Plan> SeriesScheme::longer_series(const Run& run) const {
  if (run.truncation <= allowed_ || plan_.accuracy <= finest_plan) return std::nullopt;
  return resized(run.truncation);
}

std::optional<SeriesScheme::Plan> SeriesScheme::more_growth(const Run& run) const {
  // In e-folds by the last time. Each costs the lowest levels as much of their accuracy.
  constexpr double step = 3, most = 12;
  const double last = goal_.last_time();
  Advection advection = plan_.advection;
  advection.growth += step / last;
  if (run.truncation <= allowed_ || !dynamics_.may_grow || std::isinf(last) ||
      !(advection.growth * last < most + step / 2))
    return std::nullopt;
  return plan_for(std::min(plan_.accuracy, allowed_ * std::exp(-advection.growth * last)),
                  advection);
}

std::optional<SeriesScheme::Plan> SeriesScheme::double_precision(const Run& run) const {
  const double room = std::min(share_of_rounding * goal_.tolerance,
                               goal_.tolerance - std::min(run.truncation, allowed_));
  if (run.single_rounding <= room) return std::nullopt;
  Plan plan = plan_;
  plan.may_be_single = false;
  return plan;
}

}  // namespace sigfem
