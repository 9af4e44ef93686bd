#pragma once

#include <algorithm>

#include "algebra/signatures.h"
#include "support/vectors.h"

namespace sigfem {

/// What the error of a level is measured against: its norm, or its natural size if it vanishes
/// or nearly so.
struct LevelSizes {
  /// Those of paths whose mean weight is this empty word. They are otherwise those of weight 1.
  LevelSizes weighted(double empty_word) const;

  /// σ^n / (2^(n/2) (n/2)!), the size of a word of flat motion that has spread by σ = √t, or as
  /// far as the manifold allows. It is below t^(n/2), and so stricter than the interface asks.
  /// Letters with dt add (c t)^n / n!.
  double natural(double time, int level) const;

  /// The larger of that and the norm, or for a development that of one of its columns.
  double scale(double time, int level, double norm) const;

  /// Whether a level of this norm and error is measured against its natural size.
  bool vanishes(double time, int level, double norm, double error) const;
  double relative(double time, int level, double norm, double error) const;
  /// The largest error that has this relative size.
  double absolute(double time, int level, double norm, double relative_error) const;

  /// Those of the process, as in ProcessScales, and of the letters, as in OneForm.
  double diffusivity = 1, reach = infinity, duration = infinity, magnitude = 1, time_magnitude = 0;
  bool is_weighted = false;
  double weight = 1, least_weight = 1;
  /// Of all the matrices of a development; else 0.
  int columns = 0;
};

/// Which values are wanted of a system, and how well.
struct Goal {
  int depth() const { return words.depth(); }
  double last_time() const { return *std::max_element(times.begin(), times.end()); }

  /// The columns of the values.
  Words words;
  Vector times;
  std::size_t points;
  /// The lowest level that has an error. Level 0 is otherwise exactly 1.
  int first_level;
  double tolerance;
  LevelSizes sizes;
  /// Whether the tolerance is for the errors against the field.
  bool is_of_field = false;
};

/// By level: the root mean square over the points of its norm at one time.
Vector field_norms(const Signatures& signatures, std::size_t time);

/// Their errors, relative to those in place of each point's own norms.
Table errors_against_field(const Signatures& signatures, const LevelSizes& sizes);

}  // namespace sigfem
