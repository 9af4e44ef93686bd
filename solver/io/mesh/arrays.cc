#include "io/mesh/arrays.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/mesh/vtk_cells.h"
#include "support/errors.h"
#include "support/limits.h"

namespace sigfem {
namespace {

VtkCells typed_cells(const Description::Arrays& mesh) {
  VtkCells cells{{}, {}, {mesh.types.begin(), mesh.types.end()}};
  for (auto row = mesh.cells.begin(); row != mesh.cells.end(); row += mesh.corners) {
    cells.connectivity.insert(cells.connectivity.end(), row,
                              std::find(row, row + mesh.corners, -1));
    cells.ends.push_back(double(cells.connectivity.size()));
  }
  return cells;
}

}  // namespace

Soup soup_of(const Description::Arrays& mesh) {
  const int fewest = mesh.cells.empty() ? 1 : 2,
            most = mesh.cells.empty() ? limits::coordinates : limits::ambient_dimension;
  if (mesh.coordinates < fewest || mesh.coordinates > most || mesh.corners < 2 ||
      mesh.vertices.size() % mesh.coordinates != 0 || mesh.cells.size() % mesh.corners != 0)
    refuse("give rows of {} to {} coordinates, and rows of 2 or more vertices", fewest, most);
  if (!mesh.types.empty() && mesh.coordinates != 3)
    refuse("cells with types need three coordinates");
  Soup soup;
  soup.ambient_dimension = mesh.coordinates;
  soup.place_unit = "cell";
  for (std::size_t first = 0; first < mesh.vertices.size(); first += mesh.coordinates)
    soup.add_vertex(&mesh.vertices[first]);
  if (std::all_of(mesh.vertices.begin(), mesh.vertices.end(),
                  [](double x) { return static_cast<float>(x) == x || std::isnan(x); }))
    soup.precision.note_single();
  if (!mesh.types.empty()) {
    typed_cells(mesh).add_to(soup);
    return soup;
  }
  for (auto row = mesh.cells.begin(); row != mesh.cells.end(); row += mesh.corners) {
    auto end = row + mesh.corners;
    while (end - row > 3 && end[-1] == -1) --end;
    soup.add_piece(mesh.corners == 2 ? Soup::Shape::polyline : Soup::Shape::polygon, {row, end},
                   soup.pieces.size());
  }
  return soup;
}

std::string file_name_for(const Description::Arrays& mesh) {
  if (mesh.cells.empty()) return "cloud.xyz";
  return !mesh.types.empty() ? "mesh.vtk" : mesh.coordinates > 3 ? "mesh.off" : "mesh.obj";
}

std::string text_of(const Description::Arrays& mesh) {
  const bool is_vtk = !mesh.types.empty(), is_obj = !is_vtk && mesh.coordinates <= 3;
  const std::size_t vertices = mesh.vertices.size() / mesh.coordinates,
                    cells = mesh.cells.size() / mesh.corners;
  std::string text;
  if (is_vtk)
    text = fmt::format(
        "# vtk DataFile Version 4.2\nmesh\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {} double\n",
        vertices);
  else if (!is_obj)
    text = fmt::format("nOFF\n{}\n{} {} 0\n", mesh.coordinates, vertices, cells);
  for (auto x = mesh.vertices.begin(); x != mesh.vertices.end(); x += mesh.coordinates)
    text += fmt::format("{}{}\n", is_obj && cells > 0 ? "v " : "",
                        fmt::join(x, x + mesh.coordinates, " "));
  if (is_vtk)
    text += fmt::format("CELLS {} {}\n", cells, cells + typed_cells(mesh).connectivity.size());
  for (auto row = mesh.cells.begin(); row != mesh.cells.end(); row += mesh.corners) {
    const auto end = std::find(row, row + mesh.corners, -1);
    text += !is_obj ? std::to_string(end - row) : end - row == 2 ? "l" : "f";
    for (auto corner = row; corner != end; ++corner)
      text += fmt::format(" {}", *corner + (is_obj ? 1 : 0));
    text += "\n";
  }
  if (is_vtk) text += fmt::format("CELL_TYPES {}\n{}\n", cells, fmt::join(mesh.types, "\n"));
  return text;
}

}  // namespace sigfem
