#pragma once

#include "sensitivity/tangents.h"

namespace sigfem {

/// A problem that is discrete in space and in time, so that its values are smooth functions of the
/// parameters. If they are normalised, the empty word stands for the logarithm of the divisor,
/// which is known but for a term that no parameter of a weight changes.
struct DiscreteProblem {
  /// The values; their derivatives by each of these constants; and the derivatives that the slopes
  /// give, each of which has a probe for each point. Only the first two kinds have fields.
  /// Collective.
  std::vector<WordValues> differentiate(const std::vector<int>& constants,
                                        const std::vector<std::vector<Probe>>& slopes,
                                        int field_depth, const Context& context) const;

  /// Adds the gradient of the sum of the values, each times its weight. One rank does that alone.
  void add_gradient(Table weights, Vector& gradient, const Context& context) const;

  std::vector<Timetable> timetables;
  std::function<std::shared_ptr<const LinearisedSystem>(double moment)> system_at;
  /// The columns of the values.
  Words words;
  Alphabet alphabet;
  bool is_normalised;
  /// The relative error that an iterative solve may leave.
  double accuracy;
};

}  // namespace sigfem
