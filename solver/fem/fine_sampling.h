#pragma once

// Looks at a cell more closely than its quadrature does.

#include <optional>

#include "fem/space.h"
#include "model/features.h"

namespace sigfem {

/// A cell's share of the manifold's volume, and so of its `fine_samples`. The roots of a box may
/// differ, and those of others are taken not to.
double share_of(const Cell& cell, const Manifold& manifold);

inline Chart chart_of(const Cell& cell, const Manifold& manifold) {
  return Chart::of(manifold, [&cell](const Reference& xi) { return cell.location(xi); });
}

/// The shape functions of an element anywhere, and on cubes much sooner than it gives them itself.
class Shapes {
 public:
  explicit Shapes(const Element& element);
  const Vector& at(const Reference& xi);

 private:
  const Element& element_;
  Vector stops_, scales_;
  Matrix along_;
  Vector values_;
};

/// A scalar that jumps, bends or has a narrow feature within a cell, such as the payoff of an
/// option. Its load is integrated along lines that are cut at its jumps, so that the mesh need not
/// follow those.
class CutCell {
 public:
  /// None if the cell's nodes resolve the scalar.
  static std::optional<CutCell> of(const Space& space, int index, const Coefficients& scalar);

  /// Values at the quadrature points that give the scalar's integrals against the shape functions.
  Vector heights() const;
  /// Theirs, as for Coefficients.
  std::vector<Partial> partials(std::optional<int> constant) const;

  /// Of its mean over the cell.
  double error() const;

 private:
  CutCell(const Space& space, int index, const Coefficients& scalar);

  Located located(const std::vector<Reference>& places) const;

  Vector values_at(const std::vector<Reference>& places) const {
    return scalar_.at(located(places)).entries();
  }

  /// From the integrals against the shape functions. Both are columns.
  Matrix heights_for(const Matrix& moments) const;
  /// Rising shares of an axis: so many even pieces, and shorter ones at the narrow features of a
  /// formula between two corners.
  Vector knots_of(int axis, int pieces, const Reference& low, const Reference& high) const;
  /// The places and the weights of a rule with so many pieces along each axis.
  std::pair<std::vector<Reference>, Vector> rule_with(int pieces) const;

  const Manifold& manifold_;
  const Cell& cell_;
  const Element& element_;
  const Coefficients& scalar_;
  /// The lines run along the axis on which the scalar varies most.
  int axis_ = 0, pieces_;
};

}  // namespace sigfem
