#pragma once

#include <string_view>
#include <vector>

#include "support/dense.h"

namespace sigfem {

/// Numbers with a shape, the last index fastest.
struct Array {
  std::vector<std::size_t> shape;
  Vector values;
  /// The relative precision in which they were stored.
  double precision = 0;
  /// Of a table of paths: its column of times, if it has one.
  Vector times = {};
};

/// Reads NumPy's .npy format: floats of 4 or 8 bytes, in either byte order, in C or Fortran order.
Array read_npy(std::string_view bytes);

}  // namespace sigfem
