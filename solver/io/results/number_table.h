#pragma once

#include <string>
#include <vector>

#include "io/encoding/csv.h"
#include "io/encoding/npy.h"

namespace sigfem {

/// A table of bare numbers as an array, going by its header: coordinates and words are put in
/// order, and columns that number the paths and their steps make it paths x steps x columns,
/// with NaN for the nodes that a path lacks.
/// What had to be assumed is added to `notes`.
Array array_from(Csv table, std::vector<std::string>& notes);

}  // namespace sigfem
