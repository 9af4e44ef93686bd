#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace sigfem {

/// Reference cells. Lines, quadrilaterals and hexahedra are unit cubes: bit k of a corner's
/// number is its coordinate k, and facet 2k + s lies where that coordinate is s. The triangle has
/// corners (0, 0), (1, 0), (0, 1), and its facet i faces corner i.
enum class CellKind { line, triangle, quadrilateral, hexahedron };

/// Coordinates in a reference cell; those beyond its dimension are 0.
using Reference = std::array<double, 3>;

int dimension_of(CellKind kind);
int corner_count(CellKind kind);
int facet_count(CellKind kind);
CellKind cube_of_dimension(int dimension);
Reference corner_of(int corner);
/// Between two corners of a triangle or a line.
Reference halfway(int a, int b);
Reference centre_of(CellKind kind);
/// An affine function that vanishes on the facet and is positive inside the cell.
double height_above_facet(CellKind kind, int facet, const Reference& xi);
/// Its derivative along an axis.
double rise_above_facet(CellKind kind, int facet, int axis);
/// The function that is 1 at one corner and 0 at the others, and linear along each edge.
double hat(CellKind kind, int corner, const Reference& xi);
bool contains(CellKind kind, const Reference& xi, double slack = 0);
/// The points of the cell whose coordinates are multiples of 1/n.
std::vector<Reference> lattice_of(CellKind kind, int n);

/// Cells of one kind, glued along their vertices. It need not be orientable.
struct Complex {
  CellKind kind = CellKind::triangle;
  int vertices = 0;
  std::vector<int> corners;

  int cells() const { return static_cast<int>(corners.size()) / corner_count(kind); }
  const int* cell(int index) const { return &corners[std::size_t(index) * corner_count(kind)]; }
};

/// So many cubes along each axis, the first axis fastest. The counts beyond the dimension are 1.
Complex grid_of(int dimension, const std::array<int, 3>& counts, bool is_periodic);

/// A facet of a cell, known by its sorted vertices (padded with −1).
struct Facet {
  std::array<int, 4> vertices;
  int cell, number;
};

/// Every facet of every cell, sorted so that copies of one facet stand together.
std::vector<Facet> sorted_facets(const Complex& complex);
/// How many copies stand together from `first` on.
std::size_t copies_at(const std::vector<Facet>& sorted, std::size_t first);

/// For each corner of each triangle, a number that it shares with the corners of its fan: those at
/// the same vertex that can be reached across edges. A junction is an edge of three or more.
std::vector<int> fans_of(const Complex& triangles, bool across_junctions);

/// How the cells of a complex hang together. It is a manifold, but for junctions.
class Topology {
 public:
  explicit Topology(const Complex& complex);

  /// The cell across a facet, or −1 on the boundary. At a junction it is the next of the cells
  /// there, which form a ring.
  int neighbour(int cell, int facet) const { return neighbours_[cell * facets_ + facet]; }
  int component_of(int cell) const { return component_of_[cell]; }
  int components() const { return static_cast<int>(bounded_.size()); }
  bool has_boundary(int component) const { return bounded_[component]; }
  /// The number of connected pieces of the boundary.
  int boundaries() const { return boundaries_; }
  /// The number of facets that three or more cells have.
  int junctions() const { return junctions_; }
  int euler_characteristic() const { return euler_characteristic_; }

 private:
  std::size_t facets_;
  std::vector<int> neighbours_, component_of_;
  std::vector<bool> bounded_;
  int boundaries_ = 0, junctions_ = 0, euler_characteristic_ = 0;
};

}  // namespace sigfem
