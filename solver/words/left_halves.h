#pragma once

#include <vector>

#include "words/join.h"
#include "words/walk.h"

namespace sigfem {

/// The walks from the points, for a Split: each word u, reversed, at each point, on the contour.
class LeftHalves {
 public:
  /// Walks a share of the trees, one for each point, and hands each block to `store`.
  using Walker = std::function<void(const Share& share, LeftHalves& halves)>;

  /// The `ranks` share the walks, and each ends with them all.
  LeftHalves(const Walker& walk, const Words& words, int points, int nodes, Matrix evaluation,
             int bundles, const Communicator& ranks);
  template <typename Number>
  void store(const BlockOf<Number>& block);

  /// Bundle q of them all, in the order of the reversed words, with the point the faster.
  Halves bundle_of_all(int q) const;
  /// The same of the last level alone, for one point.
  Halves bundle_of_leaves(int q) const;
  const Words& words() const { return words_; }
  int size() const { return values_.words; }

  struct Half {
    int point, level;
    /// That of u within its level.
    std::size_t index;
  };
  Half at(int position) const;

 private:
  int position_of(int level, std::size_t place) const;

  void exchange(const Share& trees, const Communicator& ranks);

  Words words_;
  int points_, bundles_;
  Matrix evaluation_;
  Bundles values_;
  AlignedArray storage_;
};

}  // namespace sigfem
