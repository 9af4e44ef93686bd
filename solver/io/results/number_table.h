#pragma once

#include "io/encoding/npy.h"
#include "io/results/sheet.h"

namespace sigfem {

/// A table of bare numbers as an array, going by the roles and by its header: coordinates and words
/// are put in order, and columns that number the paths and their steps make it paths x steps x
/// columns, with NaN for the nodes that a path lacks. The `notes` say which columns were taken.
Array array_from(const Sheet& table, const ColumnRoles& roles, std::vector<std::string>& notes);

}  // namespace sigfem
