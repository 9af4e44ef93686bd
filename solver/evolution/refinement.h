#pragma once

#include <functional>
#include <stdexcept>
#include <vector>

#include "evolution/ladder.h"
#include "geometry/problem.h"

namespace sigfem {

/// What one pass gives.
struct Approximation {
  Table values;
  /// By level: the norm of the errors that are not the mesh's.
  Table errors;
  /// For a bridge, by time and point: √(2u), with u(y) = 0.
  Vector varadhan;
  /// By time, or none.
  std::vector<Fields> fields;
  PassRecord record;
  /// Whether even the longest series in time misses the tolerance, which no mesh can mend.
  bool series_falls_short = false;
};

/// Thrown, on every rank alike, by a pass that exceeds a limit. It says which.
class TooLarge : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// On a fixed mesh the tolerance does not govern the mesh's error. But where a companion pass
/// shows more than this, the result is not vouched for.
constexpr double gross_error = 0.1;

/// A way to solve a problem at any rung.
using Method = std::function<Approximation(const Rung&)>;

/// Climbs the ladder until the estimated error meets the tolerance, or no longer can.
/// The fields are those of the last pass that gave any. Throws TooLarge if no pass fits.
Solution refine_to_tolerance(const Problem& problem, const Ladder& ladder, const Method& method,
                             const Context& context);

}  // namespace sigfem
