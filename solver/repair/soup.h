#pragma once

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "geometry/mesh_array.h"
#include "repair/precision.h"
#include "support/vectors.h"

namespace sigfem {

/// What a mesh file holds, before any check of how it fits together.
struct Soup {
  /// The corners of solids are in the order that VTK and Gmsh share.
  enum class Shape { polyline, polygon, tetrahedron, hexahedron, wedge, pyramid };
  /// Pairs of corners.
  using Edges = std::vector<std::array<int, 2>>;

  /// How the nodes of a curved element go on after its corners: so many on each edge in turn, and
  /// then perhaps others.
  struct Curving {
    const Edges* edges = nullptr;
    int corners = 0, on_each_edge = 0;
    /// Whether those are Bézier's control points, and not points of the edge.
    bool is_bezier = false;
  };
  struct Piece {
    Shape shape;
    std::size_t first_node, node_count;
    /// Where the file has it, in units of `place_unit`.
    std::size_t place;
    Curving curving;
    /// The row of the arrays on cells.
    std::size_t cell;
  };

  std::size_t vertices() const { return coordinates.size() / ambient_dimension; }
  const double* vertex(std::size_t index) const { return &coordinates[index * ambient_dimension]; }
  Vector position(std::size_t index) const {
    return {vertex(index), vertex(index) + ambient_dimension};
  }
  double length(int a, int b) const { return distance(vertex(a), vertex(b), ambient_dimension); }
  std::string describe_place(std::size_t place) const;
  /// Its number, from 0 as in `vertex K`, and its coordinates.
  std::string describe_vertex(int index) const;

  /// Returns the vertex's number. One that is not finite is put far away, and noted.
  int add_vertex(const double* x, std::optional<std::size_t> place = std::nullopt);
  /// Indices count from 0, and may refer to vertices yet to come.
  void add_piece(Shape shape, const std::vector<long long>& indices, std::size_t place);
  void add_piece(Shape shape, const std::vector<long long>& indices, std::size_t place,
                 const Curving& curving);
  /// Adds the triangles of a strip.
  void add_strip(const std::vector<long long>& indices, std::size_t place);
  /// The array of this name and kind, or a new one. Refuses one that had other columns.
  MeshArray& array(const std::string& name, bool is_on_cells, std::size_t columns);
  /// Runs a reader of arrays. If that is refused, the mesh stands, and a warning says why.
  bool try_arrays(const std::function<void()>& read);

  /// Adds a line to `repairs`, with the count in place of {}, unless that is 0.
  void report(const char* what, std::size_t count);

  int ambient_dimension = 3;
  Vector coordinates;
  /// Where the file has them, if that is known, and why a cell must not.
  std::map<std::size_t, std::pair<std::optional<std::size_t>, std::string>> faulty_vertices;
  Precision precision;
  std::vector<Piece> pieces;
  std::vector<long long> nodes;
  /// The cells of the file so far. Each piece is one, unless its reader says otherwise.
  std::size_t cells = 0;
  std::vector<MeshArray> arrays;
  std::string place_unit = "line";
  /// The number that the file gives its first vertex.
  int index_base = 0;
  /// What was changed or left out, and what may not be as the user thinks.
  std::vector<std::string> repairs, warnings;
  /// What the file has in place of cells, if the reader can tell.
  std::string why_no_cells;
};

/// A segment or a triangle of a Soup.
struct Simplex {
  bool is_straight() const { return middles == std::array{-1, -1, -1}; }

  std::array<int, 3> corners;
  /// The node in the middle of the edge that faces each corner, or −1 if the edge is straight.
  /// A segment has only the first.
  std::array<int, 3> middles{-1, -1, -1};
  /// Those of its Piece.
  std::size_t place = 0, cell = 0;
};

struct Simplices {
  int dimension = 2;
  std::vector<Simplex> cells;
};

}  // namespace sigfem
