#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "support/array.h"

namespace sigfem {

/// Reads NumPy's .npy format: booleans, integers, or floats of 4 or 8 bytes, in either byte order,
/// in C or Fortran order.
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
