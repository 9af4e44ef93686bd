#pragma once

#include <array>

#include "algebra/words.h"
#include "sampling/lanes.h"
#include "support/dense.h"
#include "support/memory.h"

namespace sigfem {

/// The signatures of eight paths at once, one in each vector lane.
class Batch {
 public:
  explicit Batch(const Words& words);

  /// Starts from the signature of no path.
  void reset();
  /// Appends segments, each a Pack for every letter.
  void extend(const Pack* increments, std::size_t segments);
  /// The same from each path's own increments. The paths may differ in length.
  void extend(const std::array<Vector, path_lanes>& increments);

  /// The word's value in each lane.
  const double* operator[](std::size_t word) const {
    return signatures_.data() + word * path_lanes;
  }

 private:
  Words words_;
  AlignedArray signatures_, scratch_;
};

}  // namespace sigfem
