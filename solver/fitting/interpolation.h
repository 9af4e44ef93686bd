#pragma once

#include "support/vectors.h"

namespace sigfem {

/// Values at many places as sums of those at a few nodes, so that only the nodes are solved for.
struct Interpolation {
  /// Every place is a node.
  static Interpolation none(const std::vector<Vector>& places);
  /// For rising times, from so many of Chebyshev's nodes in √t, in which small times are smooth.
  static Interpolation in_time(const Vector& times, int count);
  /// Exact for polynomials of this degree. The nodes are some of the places.
  static Interpolation of_polynomials(const std::vector<Vector>& places, int degree);

  /// Calls take(node, weight).
  template <typename Take>
  void for_each_node(int place, const Take& take) const {
    if (weights.rows() == 0) return take(place, 1.0);
    for (int node = 0; node < weights.columns(); ++node) take(node, weights[place][node]);
  }

  std::vector<Vector> nodes;
  /// A row for each place, or none.
  Matrix weights = {};
  /// These weights give an estimate of its error; none if it is exact.
  Vector last_term = {};
};

}  // namespace sigfem
