#pragma once

#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "fem/bisection.h"
#include "fem/cones.h"
#include "fem/deal_ii/forest.h"
#include "fem/region.h"

namespace sigfem {

/// A cell, by its number in a mesh, and coordinates in it.
struct CellPoint {
  int cell;
  Reference xi;
};

/// The cells into which a manifold, or a part of it, is cut, and the degree of each. Triangles all
/// have the same.
///
/// This is only the description, which every rank holds, and which a Space hands to deal.II.
/// Quadrilaterals and hexahedra are refined by deal.II, with hanging nodes. It cannot refine
/// triangles locally, so these and lines are bisected, and handed over as a new coarse mesh.
class Mesh {
 public:
  /// The roots themselves.
  Mesh(const Manifold& manifold, int degree);

  const Manifold& manifold() const { return *manifold_; }
  CellKind kind() const { return complex_.kind; }
  const std::vector<Cell>& cells() const { return cells_; }
  int size() const { return static_cast<int>(cells_.size()); }
  /// The vertices of each cell.
  const Complex& complex() const { return complex_; }
  /// Null for lines and triangles.
  const Forest* forest() const { return forest_ ? &*forest_ : nullptr; }

  /// Null unless its space is to have their functions.
  const Cones* cones() const { return cones_.get(); }
  /// Whether no cell was dropped.
  bool is_whole() const { return is_whole_; }
  /// The lowest and the highest.
  std::pair<int, int> degrees() const;
  /// The most halvings that any cell has had, rounded up.
  int refinements() const;
  /// Whether all cells have the same degree, and were halved equally often.
  bool is_uniform() const;
  /// The number of vertices that its cells have.
  int vertices() const;

  /// For each location, a cell that holds it.
  std::vector<std::optional<CellPoint>> find(const std::vector<Location>& locations) const;
  std::optional<CellPoint> find(const Location& location) const {
    return find(std::vector{location})[0];
  }

  void set_degree(int cell, int degree) { cells_[cell].degree = degree; }
  void set_degree(int degree) {
    for (Cell& cell : cells_) cell.degree = degree;
  }
  /// The degree must be 2 or more.
  void set_cones(std::shared_ptr<const Cones> cones) { cones_ = std::move(cones); }
  /// Halves every edge.
  void halve();
  /// Splits what is asked, and what else must be. A forest's cells are split once at most.
  void split(const std::vector<Splits>& splits);
  /// Drops the other cells, or those that do not meet the region. No node may hang.
  void keep(const std::vector<bool>& is_kept);
  void crop(const Region& region);

 private:
  const Manifold* manifold_;
  Complex complex_;
  std::vector<Cell> cells_;
  std::optional<Forest> forest_;
  std::shared_ptr<const Cones> cones_;
  bool is_whole_ = true;
};

/// The cells that meet the region after so many halvings. Gives up, with nothing, before there
/// are more than `most_cells`.
std::optional<Mesh> uniform_mesh(const Manifold& manifold, int degree, int refinements,
                                 const Region& region = {}, double most_cells = 1e9);

}  // namespace sigfem
