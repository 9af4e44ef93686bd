#pragma once

#include <optional>

#include "time/series.h"
#include "words/sweep.h"

namespace sigfem {

/// What is known beforehand of how a system behaves in time.
struct Dynamics {
  Advection advection;
  /// Whether its words are of one size everywhere, and within the range of a float.
  bool suits_single_precision = false;
  /// Whether they may grow like an exponential.
  bool may_grow = false;
  /// Whether a coarse discretisation may have growing modes that the equation has not.
  bool may_be_unstable = false;
  /// Whether one decaying mode outlasts the others, and cancels in the normalised values.
  bool has_slowest_mode = false;
};

/// Integrates systems in time by a Series, for rising times that can share one.
///
/// One rule adapts it. A run has two errors that can be lessened: the truncation of the series, and
/// the rounding of single precision. While one of them is too large, the scheme tries a remedy for
/// it: a longer series, then more growth taken out of the series, then double precision. A remedy
/// that halves its error is kept, and may be applied again; any other is undone and given up. The
/// next system starts from what was kept, with a shorter series if this one had much to spare.
///
/// Normalised values can drown in the errors of any such series. If they still miss the tolerance,
/// ever more Euler steps are tried, for as long as that is affordable.
class SeriesScheme {
 public:
  /// The most of the tolerance that single precision may take.
  static constexpr double share_of_rounding = 0.5;

  /// `allowed` is the relative error that truncation may leave, and `faintest` the least share of
  /// its peak at which the empty word is divided by.
  SeriesScheme(Goal goal, const Dynamics& dynamics, double allowed, double faintest = 1);

  /// The `name` is for the journal. Collective.
  SystemValues solve(const System& system, const Schedule& schedule, const std::string& name);
  WorkEstimate effort() const { return plan_.effort(); }

 private:
  struct Plan {
    WorkEstimate effort() const {
      return {series.terms(), false,        series.contour().size, series.has_checks() ? 2 : 1,
              false,          may_be_single};
    }

    /// The relative error that the series is planned for.
    double accuracy;
    Advection advection;
    Series series;
    bool may_be_single;
  };
  class Run;

  Plan plan_for(double accuracy, const Advection& advection) const;
  /// The plan that would have left a quarter of the allowed error, where this one has left so much.
  Plan resized(double truncation) const;

  /// Each remedy gives nothing if its error is small enough, or it can do no more.
  std::optional<Plan> longer_series(const Run& run) const;
  std::optional<Plan> more_growth(const Run& run) const;
  std::optional<Plan> double_precision(const Run& run) const;

  /// Replaces the run and the plan, if Euler steps do better.
  void try_euler_steps(Run& run, const System& system, const Schedule& schedule,
                       const std::string& name);

  Goal goal_;
  Dynamics dynamics_;
  double allowed_;
  Plan plan_;
};

}  // namespace sigfem
