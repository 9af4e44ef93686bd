#pragma once

#include "methods/pass.h"
#include "time/series.h"

namespace sigfem {

/// Solves the equation of motion on one mesh after another, for times that share a series. It
/// starts from the problem's initial data, and for bridges it divides by level 0, the heat kernel.
///
/// A series that proves too short is lengthened and run again, and later passes start from what
/// was learnt. Likewise single precision is given up once its rounding has shown in the errors.
class SeriesMethod {
 public:
  /// `faintest` is the least share of its peak at which the heat kernel is to be divided by.
  SeriesMethod(const Problem& problem, const Context& context, double faintest = 1);

  /// The most of the tolerance that single precision may take from an adaptive mesh.
  static constexpr double share_of_rounding = 0.5;

  /// The relative error that time integration may leave.
  static double allowance(const Problem& problem, const SolverOptions& options);

  /// The indices of the problem's times, in groups that can share a series.
  static std::vector<std::vector<int>> windows(const Problem& problem, const SolverOptions& options,
                                               double widest_ratio = 40);

  Approximation operator()(const Candidate& candidate, bool with_fields);

  const Series& series() const { return series_; }
  WorkEstimate effort() const {
    return {series_.terms(), false,         series_.contour().size, series_.has_checks() ? 2 : 1,
            false,           may_be_single_};
  }

 private:
  struct Outcome;

  /// Whether level 0, or a development, may grow like an exponential.
  bool may_grow() const { return problem_.development || problem_.process.killing.least < 0; }

  /// With as long a series as it takes.
  Outcome solve_on(const Pass& pass);
  Outcome integrate(const Pass& pass) const;
  /// Takes the rows of the shorter series out of a pass, and gives its fields their error in time.
  void set_checks_aside(Outcome& outcome) const;
  /// Fills in the errors of one time and point and, for a bridge, divides by the heat kernel.
  void finish_point(Outcome& outcome, const Table& term_norms, double noise, int time,
                    std::size_t point) const;
  void divide_by_kernel(Fields& fields, double time, double decay, double noise) const;
  /// Where the coefficients grow with the position, so do the words, like exp(λt), and no series
  /// sums that. Takes out ever more growth while that betters the outcome, and returns whether it
  /// did.
  bool allow_for_growth(const Pass& pass, Outcome& outcome);
  /// Lengthens or shortens the series, after it has left this relative error.
  void replan(double truncation);

  const Problem& problem_;
  const Context& context_;
  LevelSizes sizes_;
  double diffusivity_;
  /// The relative error that time integration may leave, and that the series is planned for.
  double allowed_, planned_;
  Advection advection_;
  Series series_;
  bool may_be_single_;
};

}  // namespace sigfem
