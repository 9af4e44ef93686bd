#pragma once

#include "support/vectors.h"

namespace sigfem {

/// A manifold that is known by its equations alone, and has no mesh: R^n, the n-sphere in R^(n+1),
/// or SO(n) in R^(n²), by rows.
struct Variety {
  enum class Kind { space, sphere, rotations };

  int dimension() const { return kind == Kind::rotations ? n * (n - 1) / 2 : n; }
  int ambient_dimension() const {
    return kind == Kind::space ? n : kind == Kind::sphere ? n + 1 : n * n;
  }
  /// The longest side of its bounding box; infinite for the space.
  double diameter() const;

  /// The origin, the pole on the last axis, or the identity.
  Vector home() const;
  /// Moves x to the nearest point. Returns false if there is none, or no single one.
  bool retract(double* x) const;
  /// Makes v tangent at its point x.
  void project(const double* x, double* v) const;

  Kind kind;
  int n;
  double radius = 1;
};

}  // namespace sigfem
