#include "repair/cgal/delaunay_refinement.h"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Labeled_mesh_domain_3.h>
#include <CGAL/Mesh_complex_3_in_triangulation_3.h>
#include <CGAL/Mesh_criteria_3.h>
#include <CGAL/Mesh_triangulation_3.h>
#include <CGAL/assertions_behaviour.h>
#include <CGAL/refine_mesh_3.h>

#include <algorithm>
#include <map>

namespace sigfem {

namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Domain = CGAL::Labeled_mesh_domain_3<Kernel>;
using Delaunay = CGAL::Mesh_triangulation_3<Domain>::type;
using Restricted = CGAL::Mesh_complex_3_in_triangulation_3<Delaunay>;
using Criteria = CGAL::Mesh_criteria_3<Delaunay>;

/// In degrees. The refinement is sure to end up to 30.
constexpr double least_angle = 25;
/// How near to the surface new vertices are put.
constexpr double bisection_error = 1e-9;

/// In an order that depends on the positions alone, so that all ranks agree on it.
Triangulation triangles_of(const Restricted& complex) {
  std::vector<std::array<Vector, 3>> all;
  std::map<Vector, int> numbers;
  for (auto facet = complex.facets_in_complex_begin(); facet != complex.facets_in_complex_end();
       ++facet) {
    std::array<Vector, 3>& corners = all.emplace_back();
    for (int k = 0; k < 3; ++k) {
      const auto& x = facet->first->vertex((facet->second + 1 + k) % 4)->point();
      numbers[corners[k] = {x.x(), x.y(), x.z()}] = 0;
    }
    std::sort(corners.begin(), corners.end());
  }
  std::sort(all.begin(), all.end());
  Triangulation result;
  for (auto& [x, number] : numbers) {
    number = static_cast<int>(result.vertices.size());
    result.vertices.push_back(x);
  }
  for (const auto& [a, b, c] : all)
    result.triangles.push_back({numbers[a], numbers[b], numbers[c]});
  return result;
}

}  // namespace

Triangulation refine_delaunay(const std::function<double(const double*)>& f,
                              const std::vector<Vector>& seeds, double largest_radius) {
  const auto at = [&](const Kernel::Point_3& x) {
    return f(std::array{x.x(), x.y(), x.z()}.data());
  };
  const Domain domain = Domain::create_implicit_mesh_domain(
      CGAL::parameters::function = std::function<double(const Kernel::Point_3&)>(at),
      CGAL::parameters::bounding_object = Kernel::Sphere_3(CGAL::ORIGIN, 2.0),
      CGAL::parameters::relative_error_bound = bisection_error);
  Restricted complex;
  for (const Vector& x : seeds) {
    const auto vertex =
        complex.triangulation().insert(Delaunay::Weighted_point(Kernel::Point_3(x[0], x[1], x[2])));
    complex.set_dimension(vertex, 2);
    complex.set_index(vertex, domain.index_from_surface_patch_index({0, 1}));
  }
  if (complex.triangulation().dimension() < 3) return {};
  const Criteria criteria(Criteria::Facet_criteria(least_angle, largest_radius, 0.0),
                          Criteria::Cell_criteria(0.0, 0.0));
  // CGAL would print its own warnings. The caller judges the triangles, and says what is wrong.
  CGAL::set_warning_handler([](const char*, const char*, const char*, int, const char*) {});
  CGAL::refine_mesh_3(complex, domain, criteria, CGAL::parameters::no_exude(),
                      CGAL::parameters::no_perturb());
  return triangles_of(complex);
}

}  // namespace sigfem
