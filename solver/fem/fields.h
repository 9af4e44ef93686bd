#pragma once

#include <memory>
#include <vector>

#include "fem/space.h"
#include "geometry/point_set.h"
#include "system/values.h"

namespace sigfem {

/// The solution at one time, over a mesh or at the states of a chain.
struct Fields : NodalValues {
  bool exist() const { return space || points; }
  const Matrix& positions() const {
    return space ? space->positions() : points->finest().positions;
  }
  int nodes() const { return space ? space->nodes() : points->finest().states(); }

  std::shared_ptr<const Space> space;
  std::shared_ptr<const PointSet> points = nullptr;
};

/// The values of fields at points: a row for each point, with the words and then the norms.
/// A row starts with 0 if the point is not on their mesh. Collective over the mesh's ranks.
Matrix sample_fields(const Fields& fields, const std::vector<Location>& points);

/// The same fields on a finer mesh of the same cells, with no partition. Each extra array gets its
/// largest value everywhere.
Fields interpolated(const Fields& fields, const std::shared_ptr<const Space>& finer);

/// Leaves only the values at the Lagrange nodes.
void drop_cones(std::vector<Fields>& by_time);

/// Moves fields from a partitioned space to that of the `whole` mesh, on every rank. Collective.
void gather(std::vector<Fields>& by_time, const std::shared_ptr<const Space>& whole);

/// At each node, the largest value of the mesh's cells that have it.
Vector spread_to_nodes(const Space& space, const Vector& by_cell);

}  // namespace sigfem
