#pragma once

#include <functional>
#include <vector>

#include "model/coefficients.h"

namespace sigfem {

// Finds the jumps and the narrow features of coefficients. Interval arithmetic leads to those of a
// formula, however narrow they are. A function can only be sampled.

struct WeightedPoint {
  Reference xi;
  /// Its share of the cell.
  double weight;
};

/// A map from the unit cube of so many dimensions to a part of one root.
struct Chart {
  /// A cell, from a map of its reference cell. A triangle is a square with one side collapsed.
  static Chart of(const Manifold& manifold, std::function<Location(const Reference&)> map);
  static Chart of_root(const Manifold& manifold, int root);
  Reference reference(Reference u) const {
    if (is_triangle) u[0] *= 1 - u[1];
    return u;
  }
  Matrix positions_of(const std::vector<WeightedPoint>& samples) const;
  /// The entries at each, as rows.
  Matrix sample(const Coefficients& coefficients, const std::vector<WeightedPoint>& samples) const;

  const Manifold& manifold;
  int dimension;
  bool is_triangle;
  std::function<Location(const Reference&)> location;
};

/// Points of a chart's reference cell that show all that the coefficients do there. Where they are
/// known to be smooth, the points are as dense as `coarse` of them on the whole cell would be, and
/// elsewhere as dense as `fine`.
struct CellSamples {
  CellSamples(const Coefficients& coefficients, const Chart& chart, int coarse, double fine);

  std::vector<WeightedPoint> points;
  /// Whether a formula has a jump or a kink that the points do not follow to rounding.
  bool are_cut = false;
};

/// Points of a facet of a cell that show all that the coefficients do there, as in CellSamples.
std::vector<WeightedPoint> samples_of_facet(const Coefficients& coefficients, const Chart& cell,
                                            int facet, int coarse, double fine);

/// The ends of the pieces, shorter than `longest`, into which at most so many bisections along one
/// axis of a chart divide its box from `low` to `high`, until formulas are smooth on each. A piece
/// on which they vary is then cut into equal `parts`. None for a function.
Vector knots_along(const Coefficients& coefficients, const Chart& chart, int axis,
                   const Reference& low, const Reference& high, int bisections, double longest,
                   int parts);

/// Shares of the way along a segment, at which formulas show all that they do on it. Its two ends
/// are positions, each followed by a time if the formulas use one.
Vector samples_along(const std::vector<const Coefficients*>& several, const Vector& from,
                     const Vector& to);

/// Times within this ratio share the samples of a coefficient in t. An earlier one has its own, so
/// that later times do not hide what comes before it.
constexpr double widest_ratio_of_samples = 8;

/// The same for formulas at one place of a manifold's source, as shares of a period from 0.
Vector samples_in_time(const Coefficients& coefficients, const Vector& x, const Location& at,
                       double period);

/// Locations on a manifold at which the coefficients show all that they do.
std::vector<Location> telling_locations(const Coefficients& coefficients, const Manifold& manifold);

}  // namespace sigfem
