#pragma once

#include <array>
#include <vector>

#include "repair/cgal/nearest_points.h"

namespace sigfem {

/// A surface through points of R³, with no scraps of stray points and no hole that is mere chance.
struct CloudTriangles {
  /// The normals are 0 where they are not known.
  CloudTriangles(const NearestPoints& cloud, const Matrix& normals);

  std::vector<std::array<int, 3>> triangles;
  /// The centres of the holes that were closed. They are numbered after the points.
  std::vector<Vector> added_points;

 private:
  /// Those with an edge along the normals, which leaps from one sheet to another.
  void drop_leaps(const Matrix& points, const Matrix& normals);
  void drop_scraps(int points);
  void close_gaps(const Matrix& points, const Vector& longest_edges);
};

}  // namespace sigfem
