#pragma once

#include <vector>

#include "words/contour.h"
#include "words/join.h"
#include "words/walk.h"

namespace sigfem {

/// The walks from the points, for a Split: each word u, reversed, at each point, on the contour.
class LeftHalves {
 public:
  /// The `ranks` share the walks, and each ends with them all.
  LeftHalves(const std::vector<Step>& steps, const Words& words, const std::vector<Probe>& points,
             int width, const Contour& contour, const Communicator& ranks);

  /// Bundle q of them all, in the order of the reversed words, with the point the faster.
  Halves bundle_of_all(int q) const;
  int size() const { return values_.words; }

  struct Half {
    int point, level;
    /// That of u within its level.
    std::size_t index;
  };
  Half at(int position) const;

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
