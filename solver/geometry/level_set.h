#pragma once

#include <functional>
#include <vector>

#include "geometry/manifold.h"

namespace sigfem {

/// A point at which a function vanishes, with the direction and the length of the gradient there.
/// In the plane the third coordinates are 0.
struct Zero {
  Reference x, normal;
  double slope;
};

/// A function on R² or R³, whose zeros are a curve or a surface.
struct ImplicitFunction {
  /// By central differences.
  Reference gradient(const double* x) const;
  Zero zero_at(const double* x) const;

  /// Moves x along a line to a zero nearby, to rounding, by the secant method. The function rises
  /// by about `slope` along the direction. Returns whether that has converged.
  bool descend(double* x, const double* direction, double slope) const;

  /// The point of a flat simplex of zeros that has these barycentric coordinates, moved onto the
  /// zero set along the interpolant of their normals. Neighbours agree on the facet that they
  /// share.
  bool lift(const Zero* corners, const Reference& weights, double* x) const;

  std::function<double(const double*)> value;
  int dimension;
  /// Of the zero set, roughly.
  double size;
};

/// The zeros of a function. Its roots are lifted from a coarse mesh of them: the segments of a
/// curve, or the three quadrilaterals round the centre of each triangle, which take the highest
/// degrees.
class LevelSet : public Manifold {
 public:
  /// The triangles turn alike round the normals.
  LevelSet(ImplicitFunction function, const std::vector<Zero>& vertices, const Complex& simplices);

  const ImplicitFunction& function() const { return function_; }
  void embed(const Location& location, double* x) const override;

 private:
  ImplicitFunction function_;
  /// For each root, those of its simplex, from its own corner on.
  std::vector<std::array<Zero, 3>> corners_;
};

}  // namespace sigfem
