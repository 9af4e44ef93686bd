#include <fmt/format.h>

#include <cmath>
#include <map>

#include "fem/operators.h"
#include "geometry/metric.h"
#include "geometry/search.h"
#include "helpers.h"
#include "support/threads.h"

namespace sigfem::test {
namespace {

/// Splits a few cells at random, some rounds over, and mixes the degrees of cubes.
Mesh refined_at_random(const Manifold& manifold, int degree, int rounds, std::mt19937& random) {
  Mesh mesh(manifold, degree);
  for (int round = 0; round < rounds; ++round) {
    std::vector<Splits> splits(mesh.size());
    for (int i = 0; i < 2; ++i) splits[random() % splits.size()].everywhere = 1 + i;
    mesh.split(splits);
  }
  for (int cell = 0; cell < mesh.size() && mesh.kind() != CellKind::triangle; ++cell)
    mesh.set_degree(cell, degree + int(random() % 2));
  return mesh;
}

double least_angle(const Mesh& mesh) {
  double least = pi;
  for (const Cell& cell : mesh.cells()) {
    const Matrix x = corners_of(mesh.manifold(), cell);
    for (int k = 0; k < 3; ++k) {
      const Vector a = difference(x.row((k + 1) % 3), x.row(k)),
                   b = difference(x.row((k + 2) % 3), x.row(k));
      least = -larger(-least, -std::acos(dot(a, b) / norm(a) / norm(b)));
    }
  }
  return least;
}

/// A point on a facet of a cell, nudged off it by so much.
Reference beside_facet(CellKind kind, int facet, Reference xi, double height) {
  if (kind != CellKind::triangle) {
    xi[facet / 2] = facet % 2 == 0 ? height : 1 - height;
    return xi;
  }
  return facet == 0 ? Reference{xi[0], 1 - xi[0] - height, 0}
                    : (facet == 1 ? Reference{height, xi[0], 0} : Reference{xi[0], height, 0});
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fem_refinement)

BOOST_AUTO_TEST_CASE(bisection_leaves_no_vertex_hanging_and_keeps_half_the_least_angle) {
  std::mt19937 random(1);
  for (const std::string& shape :
       {tetrahedron_obj, std::string("v 0 0 0\nv 9 0 0\nv 9 0.1 0\nv 4 0.05 0.2\n"
                                     "f 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n")}) {
    const auto manifold = from_obj(shape);
    const Mesh mesh = refined_at_random(*manifold, 2, 40, random);
    const Topology topology(mesh.complex());
    BOOST_TEST(mesh.size() > 200);
    BOOST_TEST(topology.boundaries() == 0);
    BOOST_TEST(topology.euler_characteristic() == 2);
    BOOST_TEST(least_angle(mesh) >= least_angle(Mesh(*manifold, 2)) / 2);
    BOOST_CHECK_CLOSE_FRACTION(dot(assemble_motion(Space(mesh), OneForm(3)).mass.values,
                                   Vector(CellPattern(Space(mesh), 0).entries(), 1)),
                               volume_of(*manifold), 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(threads_assemble_the_same_bits) {
  // All the triangles of a fan meet, so no two patches may have the same colour.
  constexpr int blades = 500;
  std::string fan = "v 0 0 0\n";
  for (int k = 0; k < blades; ++k)
    fan += fmt::format("v {} {} 0\n", std::cos(2 * pi * k / blades), std::sin(2 * pi * k / blades));
  for (int k = 0; k < blades; ++k) fan += fmt::format("f 1 {} {}\n", 2 + k, 2 + (k + 1) % blades);
  std::mt19937 random(3);
  const auto box = case_of({"Manifold/Shape=box", "Manifold/Bounds=0, 1; 0, 2"}).problem.manifold;
  for (const auto& shape : std::vector<std::pair<std::shared_ptr<const Manifold>, double>>{
           {from_obj(fan), std::sin(2 * pi / blades) * blades / 2}, {box, 2}}) {
    const std::shared_ptr<const Manifold>& manifold = shape.first;
    const Space space(refined_at_random(*manifold, 2, 40, random));
    std::vector<Operators> all;
    for (const int threads : {1, 3})
      with_threads(threads, [&] {
        all.push_back(assemble_motion(space, OneForm(manifold->ambient_dimension())));
      });
    BOOST_TEST((all[0].stiffness.values == all[1].stiffness.values));
    const Vector& mass = all[1].mass.values;
    BOOST_CHECK_CLOSE_FRACTION(dot(mass, Vector(mass.size(), 1)), shape.second, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(any_function_is_continuous_across_hanging_nodes_and_degrees) {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> inside(0.05, 0.95);
  for (const Settings& shape :
       std::vector<Settings>{{"Manifold/Shape=circle"},
                             {"Manifold/Shape=sphere"},
                             {"Manifold/Shape=disc"},
                             {"Manifold/Shape=torus"},
                             {"Manifold/Element=triangle"},
                             {"Manifold/Shape=3-sphere"},
                             {"Manifold/Shape=flat torus", "Manifold/Radii=1, 1, 1"}})
    BOOST_TEST_CONTEXT(shape[0]) {
      const auto manifold = case_of(shape).problem.manifold;
      const Space space(refined_at_random(*manifold, 2, 3, random));
      BOOST_TEST((space.nodes() > space.unknowns()) == (space.mesh().forest() != nullptr));
      const Vector nodal = random_vector(random, space.unknowns());
      const Projector projector(*manifold);
      double jump = 0;
      for (int trial = 0; trial < 60; ++trial) {
        const Cell& cell = space.cell(int(random() % space.cells()));
        const int facet = int(random() % facet_count(manifold->kind()));
        Reference xi{};
        std::generate_n(xi.begin(), manifold->dimension(), [&] { return inside(random); });
        const auto value = [&](double height) {
          const Vector x =
              manifold->position(cell.location(beside_facet(manifold->kind(), facet, xi, height)));
          return value_at(space.probe(projector.nearest(x).location), nodal);
        };
        jump = larger(jump, std::abs(value(1e-8) - value(-1e-8)));
      }
      BOOST_TEST(jump < 1e-5);
    }
}

BOOST_AUTO_TEST_CASE(condensed_matrices_integrate_known_functions) {
  std::mt19937 random(3);
  const Problem problem = case_of({}).problem;
  const Space space(refined_at_random(*problem.manifold, 8, 3, random));
  const Operators operators = assemble_motion(space, problem.form);
  const Vector one(space.nodes(), 1), x = coordinate(space, 0), y = coordinate(space, 1);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.mass, one, one), 4 * pi, 1e-9);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.stiffness, x, x), 4 * pi / 3, 1e-9);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.singles[0], x, one), -4 * pi / 3, 1e-9);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.pair(0, 1), x, y), -2 * pi / 15, 1e-9);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
