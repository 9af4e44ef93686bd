#pragma once

#include "repair/soup.h"

namespace sigfem {

/// Cells as both of VTK's formats list them.
struct VtkCells {
  /// The types of the cells of a PolyData's sections.
  enum Type { vertices = 2, lines = 4, strips = 6, polygons = 7 };

  /// Adds the cells to the soup. Their indices count from `first_vertex`, and they from
  /// `first_cell`.
  void add_to(Soup& soup, std::size_t first_vertex = 0, std::size_t first_cell = 0) const;

  /// Each cell's end in `connectivity`, and its type.
  Vector connectivity, ends, types;
};

}  // namespace sigfem
