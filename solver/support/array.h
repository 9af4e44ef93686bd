#pragma once

#include <optional>

#include "support/errors.h"
#include "support/vectors.h"

namespace sigfem {

/// Numbers with a shape, the last index fastest.
struct Array {
  /// Refuses one whose columns are in doubt, unless they are as many as the coordinates.
  void check_columns(std::optional<int> coordinates) const {
    if (!doubt.empty() && coordinates != int(shape.back())) refuse("{}", doubt);
  }

  std::vector<std::size_t> shape;
  Vector values;
  /// The relative precision in which they were stored.
  double precision = 0;
  /// Of paths: when each node was seen, if that is known; and whether that counts frames, and so
  /// has no unit.
  Vector times = {};
  bool counts_frames = false;
  /// Of a table: why some of its columns may be no coordinates, and the remedy.
  std::string doubt = {};
};

}  // namespace sigfem
