#pragma once

#include <array>
#include <string>
#include <vector>

#include "support/dense.h"

namespace sigfem {

/// What a mesh file holds, before any check of how it fits together.
struct Soup {
  /// Nodes are listed as in VTK: the corners, then the middles of the edges, then the centre.
  enum class Shape {
    polyline,
    curved_segment,
    polygon,
    curved_triangle,
    curved_quadrilateral,
    tetrahedron,
    curved_tetrahedron,
    hexahedron,
    wedge,
    pyramid
  };
  struct Piece {
    Shape shape;
    std::size_t first_node, node_count;
    /// Where the file has it, in units of `place_unit`.
    std::size_t place;
  };

  std::size_t vertices() const { return coordinates.size() / ambient_dimension; }
  const double* vertex(std::size_t index) const { return &coordinates[index * ambient_dimension]; }
  Vector position(std::size_t index) const {
    return {vertex(index), vertex(index) + ambient_dimension};
  }
  std::string describe_place(std::size_t place) const;
  /// Its number, from 0 as in `vertex K`, and its coordinates.
  std::string describe_vertex(int index) const;

  /// Refuses a coordinate that is not finite.
  void add_vertex(const double* x);
  /// Indices count from 0, and may refer to vertices yet to come.
  void add_piece(Shape shape, const std::vector<long long>& indices, std::size_t place);

  int ambient_dimension = 3;
  Vector coordinates;
  std::vector<Piece> pieces;
  std::vector<long long> nodes;
  std::string place_unit = "line";
  /// The number that the file gives its first vertex.
  int index_base = 0;
  /// What was changed or left out, for the log and the report.
  std::vector<std::string> repairs;
};

/// A segment or a triangle of a Soup.
struct Simplex {
  std::array<int, 3> corners;
  /// The node in the middle of the edge that faces each corner, or −1 if the edge is straight.
  /// A segment has only the first.
  std::array<int, 3> middles{-1, -1, -1};
  std::size_t place = 0;
};

struct Simplices {
  int dimension = 2;
  std::vector<Simplex> cells;
};

/// Cuts the pieces of the highest dimension into simplices; of a volume it takes the surface.
Simplices triangulate(Soup& soup);

}  // namespace sigfem
