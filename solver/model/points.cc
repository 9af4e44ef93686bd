#include "model/points.h"

#include <algorithm>

#include "geometry/cuboid.h"
#include "support/errors.h"

namespace sigfem {

double checked_move(const Vector& x, const Vector& nearest, double gap, double diameter) {
  if (gap > 0.1 * diameter)
    refuse(
        "{} is at distance {:.6g} from the manifold, whose nearest point is {}; give a point on it",
        describe(x), gap, describe(nearest));
  return gap / diameter;
}

Locator::Locator(const Manifold& manifold)
    : manifold_(manifold), source_(source_of(manifold)), projector_(manifold) {
  if (source_.vertices.empty()) source_.vertices = manifold.vertex_locations();
}

Description::Point Locator::default_point() const {
  if (as_cuboid(manifold_.shape()) != nullptr) return manifold_.extent().centre;
  std::int64_t vertex = 0;
  while (source_.vertices[vertex].root < 0) ++vertex;
  return vertex;
}

std::vector<Location> Locator::all_vertices() const {
  std::vector<Location> all = source_.vertices;
  std::vector<Vector> unused;
  for (const auto& [vertex, x] : source_.unused_vertices) unused.push_back(x);
  const std::vector<Location> stand_ins = projector_.nearest(unused);
  auto next = stand_ins.begin();
  for (const auto& [vertex, x] : source_.unused_vertices) all[vertex] = *next++;
  return all;
}

Location Locator::operator()(const Description::Point& point) {
  const std::vector<Location>& vertices = source_.vertices;
  if (std::holds_alternative<Description::AllVertices>(point))
    refuse("'vertices' is no single point; give it alone, and only as the Points");
  if (const auto* vertex = std::get_if<std::int64_t>(&point)) {
    at_place("vertex", [&] { check_range(*vertex, 0, static_cast<int>(vertices.size()) - 1); });
    if (vertices[*vertex].root < 0 && source_.cloud)
      return projector_.nearest(source_.unused_vertices.at(int(*vertex))).location;
    if (vertices[*vertex].root < 0)
      refuse("vertex {} belongs to no cell of the mesh; choose another", *vertex);
    return vertices[*vertex];
  }
  Vector x = std::get<Vector>(point);
  const std::size_t ambient = manifold_.ambient_dimension();
  const auto is_level = [&](const Location& at) {
    return at.root < 0 || manifold_.position(at)[2] == 0;
  };
  if (x.size() == 2 && ambient == 3 && std::all_of(vertices.begin(), vertices.end(), is_level))
    x.push_back(0);
  if (x.size() != ambient || !(norm(x) < 1e100))
    refuse(
        "{} is no point of R^{}; give {} finite coordinates, or 'vertex K', with ';' between "
        "points, or 'vertices' for all",
        describe(x), ambient, ambient);
  const Minimum nearest = projector_.nearest(x);
  largest_move_ = std::max(largest_move_, checked_move(x, manifold_.position(nearest.location),
                                                       nearest.value, manifold_.extent().diameter));
  return nearest.location;
}

std::pair<Vector, double> locate_on(const Variety& variety, const Description::Point& point) {
  const std::size_t ambient = variety.ambient_dimension();
  const auto* x = std::get_if<Vector>(&point);
  if (x == nullptr)
    refuse("this shape has no mesh, and so no vertices; give {} coordinates", ambient);
  if (x->size() != ambient || !(norm(*x) < 1e100))
    refuse("{0} is no point of R^{1}; give {1} finite coordinates, with ';' between points",
           describe(*x), ambient);
  Vector nearest = *x;
  if (!variety.retract(nearest.data()))
    refuse("{} is far from the manifold; give {}", describe(*x),
           variety.kind == Variety::Kind::sphere
               ? "a point on it"
               : "the rows of a rotation, whose determinant is 1");
  return {nearest, checked_move(*x, nearest, distance(*x, nearest), variety.diameter())};
}

}  // namespace sigfem
