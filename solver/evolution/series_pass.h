#pragma once

#include "evolution/budget.h"
#include "evolution/refinement.h"
#include "evolution/series.h"

namespace sigfem {

/// Solves ∂_t Ψ = ½ D²Ψ on one mesh after another, for times that share a series. For motion it
/// starts from 1. For bridges it starts from δ_y, and divides by level 0, the heat kernel.
///
/// A series that proves too short is lengthened and run again, and the later passes start from
/// what was learnt.
class SeriesPass {
 public:
  /// `demand` is the share of the tolerance that the first series is planned for.
  SeriesPass(const Problem& problem, const Context& context, double demand = 1);

  /// Throws TooLarge if the pass exceeds the memory or the unknowns allowed.
  Approximation operator()(const Rung& rung, const Region& region, bool with_fields);

  Layout layout_for(int degree, double cells, bool with_fields) const;

 private:
  struct Discretisation;
  struct Outcome;

  Discretisation discretise(const Rung& rung, const Region& region, bool with_fields) const;
  Outcome integrate(const Discretisation& discretisation) const;
  /// Lengthens or shortens the series, after it has left this relative error.
  void replan(double truncation);

  const Problem& problem_;
  const Context& context_;
  LevelSizes sizes_;
  /// The relative error that time integration may leave, and that the series is planned for.
  double allowed_, planned_;
  Series series_;
  int passes_ = 0;
};

}  // namespace sigfem
