// Prints the lengths and signatures of the exact shortest paths from a case's points to its end
// point, a line for each: the limit of a bridge on a polyhedron as its lifetime goes to zero.

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Surface_mesh.h>
#include <CGAL/Surface_mesh_shortest_path.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "algebra/tensor.h"
#include "api/case.h"

namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Surface = CGAL::Surface_mesh<Kernel::Point_3>;
using Paths =
    CGAL::Surface_mesh_shortest_path<CGAL::Surface_mesh_shortest_path_traits<Kernel, Surface>>;

Surface surface_of(const sigfem::Manifold& manifold) {
  Surface surface;
  for (const sigfem::Location& vertex : manifold.vertex_locations()) {
    const sigfem::Vector x = manifold.position(vertex);
    surface.add_vertex({x[0], x[1], x[2]});
  }
  for (int cell = 0; cell < manifold.roots().cells(); ++cell) {
    const int* v = manifold.roots().cell(cell);
    surface.add_face(Surface::Vertex_index(v[0]), Surface::Vertex_index(v[1]),
                     Surface::Vertex_index(v[2]));
  }
  return surface;
}

void print_signatures(const sigfem::Problem& problem) {
  const Surface surface = surface_of(*problem.manifold);
  // CGAL's barycentric coordinates start at the source of a face's halfedge.
  const auto locate = [&](const sigfem::Location& at) {
    const Surface::Face_index face(at.root);
    const int* corners = problem.manifold->roots().cell(at.root);
    const auto first =
        std::find(corners, corners + 3, int(surface.source(surface.halfedge(face)))) - corners;
    const auto weight = [&](long k) {
      return sigfem::height_above_facet(sigfem::CellKind::triangle, int((first + k) % 3), at.xi);
    };
    return Paths::Face_location(face, {weight(0), weight(1), weight(2)});
  };
  Paths paths(surface);
  paths.add_source_point(locate(problem.end_point.value()));
  for (const sigfem::Location& start : problem.points) {
    std::vector<Kernel::Point_3> path;
    const Paths::Face_location from = locate(start);
    const double length = paths
                              .shortest_path_points_to_source_points(from.first, from.second,
                                                                     std::back_inserter(path))
                              .first;
    sigfem::Vector points;
    for (const Kernel::Point_3& x : path) points.insert(points.end(), {x.x(), x.y(), x.z()});
    fmt::print("{} {}\n", length,
               fmt::join(sigfem::path_signature(problem.words(), points.data(), path.size()), " "));
  }
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  print_signatures(sigfem::Case(sigfem::Parameters(arguments.at(0), {}, {})).problem);
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
