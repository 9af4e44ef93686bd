#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "algebra/words.h"
#include "fem/space.h"

namespace sigfem {

/// The solution over a mesh at one time. Each array has a value for each of this rank's nodes.
struct Fields {
  std::shared_ptr<const Space> space;
  Words words;
  /// By word, from the empty one.
  std::vector<Vector> values;
  /// By level, from 0. There may be more levels here than in `words`.
  std::vector<Vector> norms;
  /// These may also have three values for each node.
  std::map<std::string, Vector> extras;
  /// Whether the words were found in single precision.
  bool are_single = false;
};

/// The values of fields at points: a row for each point, with the words and then the norms.
/// A row starts with 0 if the point is not on their mesh. Collective over the mesh's ranks.
Matrix sample_fields(const Fields& fields, const std::vector<Location>& points);

/// The same fields on a finer mesh of the same cells, with no partition. Each extra array gets its
/// largest value everywhere.
Fields interpolated(const Fields& fields, const std::shared_ptr<const Space>& finer);

/// Moves fields from a partitioned space to that of the `whole` mesh, on every rank. Collective.
void gather(std::vector<Fields>& by_time, const std::shared_ptr<const Space>& whole);

/// At each node, the largest value of the mesh's cells that have it.
Vector spread_to_nodes(const Space& space, const Vector& by_cell);

}  // namespace sigfem
