#pragma once

#include "support/vectors.h"

namespace sigfem {

/// Numbers with a shape, the last index fastest.
struct Array {
  std::vector<std::size_t> shape;
  Vector values;
  /// The relative precision in which they were stored.
  double precision = 0;
  /// Of paths: when each node was seen, if that is known; and whether that counts frames, and so
  /// has no unit.
  Vector times = {};
  bool counts_frames = false;
};

}  // namespace sigfem
