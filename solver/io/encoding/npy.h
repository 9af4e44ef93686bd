#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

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

/// Reads NumPy's .npy format: floats of 4 or 8 bytes, in either byte order, in C or Fortran order.
Array read_npy(std::string_view bytes);

/// An array that is read some rows at a time, and so may be larger than memory.
struct Rows {
  std::vector<std::size_t> shape;
  /// So many entries of the first axis, from one on. Not safe across threads.
  std::function<Array(std::size_t first, std::size_t count)> read;
};

/// Nothing if the file is no .npy file.
std::optional<Rows> rows_of_npy(const std::filesystem::path& path);
Rows rows_of(Array array);

}  // namespace sigfem
