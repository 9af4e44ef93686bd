#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "fem/deal_ii/numbering.h"
#include "fem/element.h"
#include "fem/mesh.h"
#include "linear/distribution.h"

namespace sigfem {

/// The continuous Lagrange space on a mesh, as deal.II numbers, constrains and partitions it.
/// The geometry is that of the nodes' own coordinates.
///
/// Cells and nodes are this rank's, counted from 0. The first nodes are the unknowns, over which
/// matrices and vectors run. The others hang, and follow from these by their constraints.
///
/// If the mesh has Cones, each function of the ConeElement counts as a node at its vertex.
class Space {
 public:
  /// Collective over the ranks, which share the cells among them.
  explicit Space(std::shared_ptr<const Mesh> mesh, const Communicator& ranks = Communicator());
  explicit Space(Mesh mesh) : Space(std::make_shared<const Mesh>(std::move(mesh))) {}

  const Mesh& mesh() const { return *mesh_; }
  const Communicator& ranks() const { return ranks_; }

  int cells() const { return static_cast<int>(mesh_cells_.size()); }
  int index_in_mesh(int cell) const { return mesh_cells_[cell]; }
  const Cell& cell(int cell) const { return mesh_->cells()[mesh_cells_[cell]]; }
  const Element& element(int cell) const { return *elements_[this->cell(cell).degree]; }
  /// Those of its element, and then those of its cone functions.
  const int* cell_nodes(int cell) const { return &cell_nodes_[cell_starts_[cell]]; }
  int cell_size(int cell) const { return int(cell_starts_[cell + 1] - cell_starts_[cell]); }
  /// The corner of each of those cone functions.
  std::vector<int> cone_corners(int cell) const;

  int unknowns() const { return unknowns_; }
  int nodes() const { return unknowns_ + static_cast<int>(constraints_.size()); }
  const Probe& constraint(int hanging_node) const { return constraints_[hanging_node - unknowns_]; }
  /// Gives the rows of the hanging nodes their values, from those of the unknowns.
  void distribute(double* rows, int columns = 1) const;

  /// Its transpose: adds up a load for each cell, with those of hanging nodes at their unknowns.
  Vector sum_at_unknowns(const std::vector<Vector>& by_cell) const;

  /// Appends a functional that has these weights at a cell's nodes.
  void append_to(Probe& probe, int cell, const Vector& weights) const;

  /// As rows.
  const Matrix& positions() const { return positions_; }
  /// Each node's place on the manifold. Collective.
  std::vector<Location> locations() const;
  /// The unknowns on the manifold's boundary, rising. The rim of a Region is no boundary.
  const std::vector<int>& boundary_nodes() const { return boundary_nodes_; }
  /// Those of them that pass a test, on some facet of a root. Collective.
  std::vector<int> boundary_nodes(
      const std::function<bool(const Location&, int facet)>& test) const;

  /// Each unknown's number among those of all ranks. A rank owns a range of these numbers.
  const std::vector<int>& global_numbers() const { return global_numbers_; }
  long total_unknowns() const { return total_unknowns_; }

  /// Those of our unknowns that other ranks have too, rising, and how many all ranks share.
  const std::vector<int>& shared_nodes() const { return shared_nodes_; }
  int interface_size() const { return interface_size_; }
  Distribution distribution() const {
    return {ranks_, global_numbers_, owned_unknowns_, interface_places_, interface_size_};
  }
  /// Replaces the row of each shared node by its sum over the ranks. Collective.
  void sum_shared(double* rows, int columns = 1) const;

  /// The value at each location, and so also the load of a unit mass there. One of the ranks gets
  /// the weights, and the others nothing; nor does any, if the mesh does not hold the location.
  std::vector<Probe> probes(const std::vector<Location>& locations) const;
  Probe probe(const Location& location) const { return probes({location})[0]; }

  /// Puts the unknown order[i] in place i.
  void reorder(const std::vector<int>& order);
  /// Leaves the Lagrange space. Returns the old number of each node.
  std::vector<int> drop_cones();

 private:
  /// Returns deal.II's number of each unknown.
  std::vector<int> take_nodes(const Numbering& numbering);
  void share_nodes(const std::vector<int>& numbers, const Numbering& numbering);
  void place_nodes();
  bool owns(int unknown) const;
  /// Gives each shared node the row that its owner has.
  void copy_from_owners(double* rows, int columns) const;

  std::shared_ptr<const Mesh> mesh_;
  Communicator ranks_;
  /// By degree.
  std::vector<const Element*> elements_;
  std::vector<int> mesh_cells_, cell_nodes_;
  std::vector<std::size_t> cell_starts_;
  std::vector<Probe> constraints_;
  std::vector<int> boundary_nodes_, shared_nodes_, interface_places_, global_numbers_;
  Matrix positions_;
  int unknowns_ = 0, first_owned_ = 0, owned_unknowns_ = 0, interface_size_ = 0;
  long total_unknowns_ = 0;
};

}  // namespace sigfem
