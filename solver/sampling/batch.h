#pragma once

#include <array>

#include "algebra/words.h"
#include "support/dense.h"
#include "support/memory.h"

namespace sigfem {

/// The signatures of eight paths at once, one in each vector lane.
class Batch {
 public:
  static constexpr int lanes = 8;

  explicit Batch(const Words& words);

  /// Each path's increments, segment by segment. The paths may differ in length.
  std::array<Vector, lanes> increments;

  void compute();
  /// The word's value in each lane.
  const double* operator[](std::size_t word) const { return signatures_.data() + word * lanes; }

 private:
  Words words_;
  AlignedArray signatures_, scratch_;
};

}  // namespace sigfem
