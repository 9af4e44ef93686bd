#pragma once

#include <array>
#include <utility>
#include <vector>

#include "fem/element.h"
#include "fem/mesh.h"

namespace sigfem {

/// A linear functional on nodal values: pairs of a node and its weight.
using Probe = std::vector<std::pair<int, double>>;

inline double value_at(const Probe& probe, const Vector& nodal) {
  double sum = 0;
  for (const auto& [node, weight] : probe) sum += weight * nodal[node];
  return sum;
}

/// The continuous Lagrange space on a mesh. The geometry is that of the nodes' own coordinates.
/// On a mesh that is dealt out, each rank has the nodes of its own cells.
class Space {
 public:
  Space(Mesh mesh, int degree);

  const Mesh& mesh() const { return mesh_; }
  const Element& element() const { return *element_; }
  int nodes() const { return positions_.rows(); }
  const int* cell_nodes(int cell) const { return &cell_nodes_[std::size_t(cell) * element_->size]; }
  /// As rows.
  const Matrix& positions() const { return positions_; }
  /// Each node's place on the manifold.
  std::vector<Location> locations() const;

  /// The nodes on the manifold's boundary, rising. The rim of a Region is no boundary.
  const std::vector<int>& boundary_nodes() const { return boundary_nodes_; }

  /// Each node's number among those of all ranks. A rank owns a range of these numbers.
  const std::vector<int>& global_numbers() const { return global_numbers_; }
  int owned_nodes() const { return owned_nodes_; }
  /// The nodes that other ranks have too, rising.
  const std::vector<int>& shared_nodes() const { return shared_nodes_; }
  /// Over all ranks.
  long total_nodes() const { return total_nodes_; }
  int total_shared_nodes() const { return total_shared_nodes_; }
  long total_vertices() const { return total_vertices_; }

  /// The value at a location, and so also the load of a unit mass there. Collective: one of the
  /// ranks gets the weights, and the others nothing.
  Probe probe(const Location& location) const;
  Probe probe(const CellPoint& point) const;

  /// Puts the node order[i] in place i.
  void reorder(const std::vector<int>& order);

 private:
  /// A name for a node that is the same from every cell and rank that has it: three vertices of
  /// the root complex, and lattice coordinates measured from them.
  using Name = std::array<int, 6>;
  struct Facts {
    Name name;
    bool on_boundary, is_vertex, may_be_shared;
  };

  Facts facts_of(const Cell& cell, int node) const;
  std::vector<Facts> number_nodes();
  void share_nodes(std::vector<Facts>& facts);

  Mesh mesh_;
  const Element* element_;
  std::vector<int> cell_nodes_, boundary_nodes_, shared_nodes_, global_numbers_;
  Matrix positions_;
  int owned_nodes_ = 0, total_shared_nodes_ = 0;
  long total_nodes_ = 0, total_vertices_ = 0;
};

}  // namespace sigfem
