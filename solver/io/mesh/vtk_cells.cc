#include "io/mesh/vtk_cells.h"

#include <map>

#include "io/encoding/cursor.h"

namespace sigfem {
namespace {

using Shape = Soup::Shape;

void add_cell(Soup& soup, long long type, std::vector<long long> nodes, std::size_t place) {
  // The shape of a type with so many nodes; 0 stands for any number.
  static const std::map<std::pair<long long, std::size_t>, Shape> shapes{
      {{3, 2}, Shape::polyline},
      {{4, 0}, Shape::polyline},
      {{5, 3}, Shape::polygon},
      {{7, 0}, Shape::polygon},
      {{8, 4}, Shape::polygon},
      {{9, 4}, Shape::polygon},
      {{10, 4}, Shape::tetrahedron},
      {{11, 8}, Shape::hexahedron},
      {{12, 8}, Shape::hexahedron},
      {{13, 6}, Shape::wedge},
      {{14, 5}, Shape::pyramid},
      {{21, 3}, Shape::curved_segment},
      {{22, 6}, Shape::curved_triangle},
      {{23, 8}, Shape::curved_quadrilateral},
      {{24, 10}, Shape::curved_tetrahedron},
      {{28, 9}, Shape::curved_quadrilateral},
      {{68, 2}, Shape::polyline},
      {{68, 3}, Shape::curved_segment},
      {{69, 3}, Shape::polygon},
      {{69, 6}, Shape::curved_triangle},
      {{70, 4}, Shape::polygon},
      {{71, 4}, Shape::tetrahedron}};
  if (type >= 0 && type <= VtkCells::vertices) return;
  if (type == VtkCells::strips) {
    for (std::size_t k = 2; k < nodes.size(); ++k)
      soup.add_piece(Shape::polygon, {nodes[k - 2 + k % 2], nodes[k - 1 - k % 2], nodes[k]}, place);
    return;
  }
  auto shape = shapes.find({type, nodes.size()});
  if (shape == shapes.end()) shape = shapes.find({type, 0});
  if (shape == shapes.end())
    refuse(
        "cells of VTK type {} with {} nodes are not read; extract the surface and triangulate it",
        type, nodes.size());
  if (type == 8 || type == 11)  // pixels and voxels count their corners in binary
    for (std::size_t k = 2; k < nodes.size(); k += 4) std::swap(nodes[k], nodes[k + 1]);
  soup.add_piece(shape->second, nodes, place);
}

}  // namespace

void VtkCells::add_to(Soup& soup, std::size_t first_vertex) const {
  if (types.size() != ends.size())
    refuse("there are {} cells but {} cell types; the file may be cut off", ends.size(),
           types.size());
  soup.place_unit = "cell";
  for (std::size_t cell = 0, next = 0; cell < ends.size(); ++cell)
    at_place(soup.describe_place(cell), [&] {
      if (!(ends[cell] >= double(next) && ends[cell] <= double(connectivity.size())))
        refuse("its offset {:g} is out of range; export the mesh again", ends[cell]);
      std::vector<long long> nodes;
      for (; double(next) < ends[cell]; ++next)
        nodes.push_back(whole_number(connectivity[next]) + static_cast<long long>(first_vertex));
      add_cell(soup, whole_number(types[cell]), std::move(nodes), cell);
    });
}

}  // namespace sigfem
