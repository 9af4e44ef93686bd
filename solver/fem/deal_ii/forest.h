#pragma once

#include <cstdint>
#include <vector>

#include "geometry/complex.h"

namespace sigfem {

/// A cell of a Forest, known by the way to it from its coarse cell.
struct Branch {
  /// The bits of a path, which allow 30 halvings of a square and 20 of a cube.
  static constexpr int bits = 60;

  Branch child(int dimension, unsigned number) const {
    return {tree, level + 1, path | std::uint64_t{number} << (bits - dimension * (level + 1))};
  }
  /// Which child the way takes at a level, counted from 1.
  int turn(int dimension, int at_level) const {
    return static_cast<int>(path >> (bits - dimension * at_level) & ((1U << dimension) - 1));
  }

  int tree = 0, level = 0;
  std::uint64_t path = 0;
};

/// Quadrilaterals or hexahedra, and how deal.II has refined them.
class Forest {
 public:
  /// The cells must have one handedness, and parallel edges one direction: see `oriented`.
  explicit Forest(Complex coarse);

  const Complex& coarse() const { return coarse_; }
  /// Depth first.
  const std::vector<Branch>& leaves() const { return leaves_; }
  /// The index of the leaf that holds the branch, or of the first that the branch holds.
  int leaf_at(const Branch& branch) const;

  /// Splits the marked leaves, and as many more as keep all that touch within one level of each
  /// other. Returns the new leaves as a complex, in which a hanging vertex is one like any other.
  Complex refine(const std::vector<bool>& marked);

 private:
  Complex coarse_;
  std::vector<Branch> leaves_;
};

/// Turns cubes of one handedness until parallel edges have one direction.
Complex oriented(Complex cubes);

}  // namespace sigfem
