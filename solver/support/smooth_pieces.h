#pragma once

#include <functional>

#include "support/vectors.h"

namespace sigfem {

/// Cuts an interval into the longest pieces on which some functions are all but polynomials. A jump
/// gets a tiny piece of its own, and a root a row of growing ones.
struct SmoothPieces {
  /// The rising ends of the pieces. They stop short of `high` if `most_pieces` do not suffice, or
  /// at a value that is not finite.
  Vector ends() const;

  /// A row of their values for each argument.
  std::function<Matrix(const Vector& arguments)> functions;
  double low, high;
  int degree;
  /// So many even samples are taken, and more at these shares of the interval. A feature between
  /// them is missed.
  int samples;
  Vector more_samples;
  /// A piece may miss this much of the integral of a function of size 1, or this share of its
  /// value.
  double allowed_integral, allowed_share;
  std::size_t most_pieces;
  /// By function. If there are none, each has the size of its largest sample.
  Vector sizes = {};
};

}  // namespace sigfem
