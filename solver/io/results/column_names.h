#pragma once

#include <string>
#include <vector>

#include "sigfem/long_table.h"

namespace sigfem {

/// What the columns of a table of bare numbers are, going by their roles, and else by their names.
struct Columns {
  using Indices = std::vector<std::size_t>;

  /// `header` is empty if the table has none. Refuses roles that name no column of it.
  Columns(const std::vector<std::string>& header, std::size_t width, const ColumnRoles& roles = {});

  /// Leaves only the coordinates among the values, if the names tell them from the rest.
  void keep_coordinates();
  /// Whether the names of the values are all those of the coordinates of one point.
  bool are_coordinates() const;
  /// Puts the values in the order that their names say. Returns false if there are names, and
  /// they say none.
  bool sort_values();

  /// Folded, and with no units.
  std::vector<std::string> names;
  /// What tells the paths apart, what orders their rows, and the rest but for the rows' numbers.
  Indices paths, times, frames, values;
};

}  // namespace sigfem
