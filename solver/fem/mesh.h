#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "fem/element.h"
#include "geometry/manifold.h"
#include "support/communicator.h"

namespace sigfem {

/// A cell of a subdivided root: ξ in the cell is (origin + sign ξ) / subdivisions in the root.
/// Only a triangle that stands on its head has sign −1.
struct Cell {
  int root;
  Lattice origin;
  int sign;
};

/// A cell, by its number in a mesh, and coordinates in it.
struct CellPoint {
  int cell;
  Reference xi;
};

/// Some of the cells of a manifold whose roots are all halved equally often.
///
/// A cell is known by its place in its root, not by its neighbours. So a rank can refine its own
/// share, and a neighbourhood can be refined while the rest is dropped, with no hanging nodes and
/// no messages. deal.II's triangulations do neither for triangles.
class Mesh {
 public:
  /// The roots themselves.
  explicit Mesh(const Manifold& manifold);

  const Manifold& manifold() const { return *manifold_; }
  const std::vector<Cell>& cells() const { return cells_; }
  int size() const { return static_cast<int>(cells_.size()); }
  int subdivisions() const { return subdivisions_; }

  /// The ranks that share the cells among them, and the subdivisions when they were dealt out.
  const Communicator& communicator() const { return communicator_; }
  int subdivisions_when_dealt() const { return subdivisions_when_dealt_; }

  Location location(const Cell& cell, const Reference& xi) const;
  /// The positions of the corners, as rows.
  Matrix corners(const Cell& cell) const;
  double longest_edge(const Cell& cell) const;
  /// One of this rank's cells that holds the location.
  std::optional<CellPoint> find(const Location& location) const;

  /// Halves every edge.
  void refine();
  void keep(const std::function<bool(const Cell&)>& wanted);
  /// Keeps this rank's share, found by recursive coordinate bisection.
  void deal_out(const Communicator& ranks);

 private:
  const Manifold* manifold_;
  /// Sorted.
  std::vector<Cell> cells_;
  int subdivisions_ = 1, subdivisions_when_dealt_ = 1;
  Communicator communicator_;
};

/// The part of a manifold within a distance, through the ambient space, of some points.
/// It holds all that is as near along the manifold. With no centres it is everything.
struct Region {
  std::vector<Vector> centres;
  double radius = 0;

  bool meets(const Mesh& mesh, const Cell& cell) const;
};

/// The cells that meet the region after so many halvings, dealt out among the ranks as early as
/// allows even shares. Gives up, with nothing, once a rank would hold more than `most_cells`.
std::optional<Mesh> make_mesh(const Manifold& manifold, int refinements, const Region& region = {},
                              const Communicator& ranks = Communicator(), double most_cells = 1e9);

}  // namespace sigfem
