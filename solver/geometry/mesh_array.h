#pragma once

#include <cmath>
#include <string>

#include "support/errors.h"
#include "support/vectors.h"

namespace sigfem {

/// Numbers that come with a mesh: a row for each vertex of its file, or for each cell.
struct MeshArray {
  /// Any rows before it that have not been set are NaN.
  void set(std::size_t row, int column, double value) {
    if (values.size() < (row + 1) * columns) values.resize((row + 1) * columns, NAN);
    values[row * columns + column] = value;
  }

  /// Refuses an entry that is missing, or is not finite.
  double finite(std::size_t row, int column) const {
    const double value =
        (row + 1) * columns <= values.size() ? values[row * columns + column] : NAN;
    if (!std::isfinite(value))
      refuse("the array '{}' is {} at {} {}, counted from 0; give it a finite value there", name,
             value, is_on_cells ? "cell" : "vertex", row);
    return value;
  }

  std::string name;
  bool is_on_cells;
  int columns;
  Vector values = {};
};

}  // namespace sigfem
