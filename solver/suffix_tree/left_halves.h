#pragma once

#include <vector>

#include "suffix_tree/contour.h"
#include "suffix_tree/walk.h"

namespace sigfem {

/// The walks from the points, for a Split: each word u, reversed, at each point, on the contour.
class LeftHalves {
 public:
  /// The `ranks` share the walks, and each ends with them all.
  LeftHalves(const std::vector<Step>& steps, const Words& words, const std::vector<Probe>& points,
             int width, const Contour& contour, const Communicator& ranks);

  /// In the order of the reversed words, with the point the faster.
  const Bundles& values() const { return values_; }

  struct Half {
    int point, level;
    /// That of u within its level.
    std::size_t index;
  };
  Half at(int position) const;

  /// The loads of the words a·u in these walks: bundle q of `out.words` halves from `first` on.
  Products loads(const Operators& operators, int a, int q, int first, const Bundles& out) const;

 private:
  int position_of(int level, std::size_t place) const;
  void store(const Block& block, const Matrix& evaluation);
  void exchange(const Share& trees, const Communicator& ranks);

  Words words_;
  int points_, bundles_;
  Bundles values_;
  AlignedArray storage_;
};

}  // namespace sigfem
