#pragma once

#include <vector>

#include "evolution/collector.h"

namespace sigfem {

/// Values at points of words that are never solved for.
///
/// In the Laplace domain a word u·a·v splits in two. With Y_v solved from the initial data, and
/// Z_u from the point by the adjoint equations,
///
///     Y_uav(x) = Z_u · (A_a Y_v + ½ C_ab Y_v') + Z_u' · ½ C_ca Y_v,    v = b v',  u = u' c.
///
/// A is skew and C symmetric, so Z_u is the walk from δ_x along u reversed, with the sign of its
/// length. Depth n then takes some N^(n/2) solves and a dense product, in place of N^n solves.
/// Both factors are power series in τ: they are multiplied at points of a circle, and the terms
/// of the product are read back from there.
class Split {
 public:
  /// Does the walks from the points. The words v are those of level `right_depth`, and all the
  /// steps are alike. `radius` is that of the circle.
  Split(const std::vector<Step>& steps, const Words& words, int right_depth,
        const std::vector<Probe>& points, int width, double radius);

  /// The doubles for each node that a split holds beside the walk of the words v.
  static double storage(const Words& words, int right_depth, double points, int terms, int width);

  /// Hands over every word that ends in one of the block's. Collective over the mesh's ranks.
  void complete(const Block& block, PointCollector& collector, const Communicator& mesh_ranks);

 private:
  /// The real and the imaginary part.
  using Complex = std::array<Plane, 2>;

  /// Evaluates a block's series at some points of the circle.
  void transform(const Block& block, int first, int count, double* out) const;
  Complex at_frequency(double* planes, int frequency, int lanes, int stride) const;
  void store_left(const Block& block, int point);
  /// Adds the products at one frequency to `sums`, a row for each letter a and left lane.
  void multiply_at(const Block& block, const Complex& left, const Complex& right,
                   const Complex& shorter, double* sums);

  const Operators& operators_;
  Words words_, left_words_;
  int terms_, nodes_, points_;
  /// A lane for each word u, reversed, and point; the point is the faster.
  int left_lanes_;
  /// From terms to the two parts at each frequency, and back.
  Matrix to_circle_, from_circle_;
  AlignedArray left_, right_, shorter_, left_loads_, right_loads_;
};

}  // namespace sigfem
