#include "fem/operators.h"

#include <cmath>

#include "fem/flat_triangle.h"
#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(fem_operators)

BOOST_AUTO_TEST_CASE(cells_agree_on_their_shared_nodes) {
  struct Known {
    Settings shape;
    int degree, nodes;
  };
  // After one halving. The surface of a cube of side n in R^N has (n + 1)^N − (n − 1)^N nodes.
  for (const Known& known : std::vector<Known>{
           {{"Manifold/Shape=circle"}, 5, 80},
           {{"Manifold/Shape=sphere"}, 5, 21 * 21 * 21 - 19 * 19 * 19},
           {{"Manifold/Element=triangle"}, 2, 9 * 9 * 9 - 7 * 7 * 7},
           {{"Manifold/Shape=3-sphere"}, 3, 7 * 7 * 7 * 7 - 5 * 5 * 5 * 5},
           {{"Manifold/Shape=flat torus", "Manifold/Radii=1, 1, 1"}, 3, 18 * 18 * 18}}) {
    const auto manifold = case_of(known.shape).problem.manifold;
    const Space space(uniform_mesh(*manifold, known.degree, 1).value());
    BOOST_TEST(space.nodes() == known.nodes);
    double gap = 0;
    for (int cell = 0; cell < space.cells(); ++cell)
      for (int i = 0; i < space.element(cell).size; ++i) {
        const Location own = space.cell(cell).location(space.element(cell).nodes[i]);
        gap = larger(gap, distance(manifold->position(own),
                                   space.positions().row(space.cell_nodes(cell)[i])));
      }
    BOOST_TEST(gap < 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(matrices_integrate_known_functions_on_the_sphere) {
  const Problem problem = case_of({}).problem;
  const Space space(uniform_mesh(*problem.manifold, 10, 0).value());
  const Operators operators = assemble_motion(space, problem.form);
  const Vector one(space.nodes(), 1), x = coordinate(space, 0), y = coordinate(space, 1);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.mass, one, one), 4 * pi, 1e-10);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.stiffness, x, x), 4 * pi / 3, 1e-10);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.singles[0], one, x), 4 * pi / 3, 1e-10);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.singles[0], x, one), -4 * pi / 3, 1e-10);
  BOOST_CHECK_CLOSE_FRACTION(form(operators.pair(0, 1), x, y), -2 * pi / 15, 1e-10);
}

BOOST_AUTO_TEST_CASE(flat_triangles_have_the_matrices_that_quadrature_gives) {
  const auto tetrahedron = from_obj(tetrahedron_obj);
  const OneForm spelt_out = case_of({"One-form/Components=1, 0, 0; 0, 1, 0; 0, 0, 1"}).problem.form;
  for (const int degree : {1, 2, 5}) {
    const Space space(uniform_mesh(*tetrahedron, degree, 1).value());
    BOOST_TEST(FlatTriangle::suits(space.mesh().manifold(), OneForm(3), {}));
    BOOST_TEST(!FlatTriangle::suits(space.mesh().manifold(), spelt_out, {}));
    const Operators flat = assemble_motion(space, OneForm(3)),
                    summed = assemble_motion(space, spelt_out);
    const auto check = [](const SparseMatrix& a, const SparseMatrix& b) {
      BOOST_TEST(distance(a.values, b.values) < 1e-13 * norm(b.values));
    };
    check(flat.mass, summed.mass);
    check(flat.stiffness, summed.stiffness);
    for (int a = 0; a < 3; ++a) check(flat.singles[a], summed.singles[a]);
    for (int ab = 0; ab < 6; ++ab) check(flat.pairs[ab], summed.pairs[ab]);
  }
}

BOOST_AUTO_TEST_CASE(probes_reproduce_quadratics_anywhere) {
  const auto square = from_obj(square_obj(1));
  const Space space(uniform_mesh(*square, 2, 2).value());
  BOOST_TEST(space.boundary_nodes().size() == 32U);
  const Vector x = coordinate(space, 0), y = coordinate(space, 1);
  for (const Reference& xi : lattice_of(CellKind::triangle, 12)) {
    double value = 0;
    for (const auto& [node, weight] : space.probe(Location{1, xi}))
      value += weight * x[node] * y[node];
    const Vector at = square->position({1, xi});
    BOOST_CHECK_SMALL(value - at[0] * at[1], 1e-14);
  }
}

BOOST_AUTO_TEST_CASE(a_neighbourhood_costs_the_same_at_every_scale) {
  const Problem problem = case_of({"Points=0.6, 0, 0.8"}).problem;
  for (const int halvings : {4, 10, 18}) {
    const Mesh mesh =
        uniform_mesh(*problem.manifold, 4, halvings,
                     {*problem.manifold, problem.positions(), std::ldexp(3, -halvings)})
            .value();
    BOOST_TEST(mesh.size() < 120);
    BOOST_TEST(mesh.find(problem.points[0]).has_value());
  }
}

BOOST_AUTO_TEST_CASE(a_coefficient_knows_the_root_of_each_place) {
  const auto square = from_obj(square_obj(3));
  const Space space(uniform_mesh(*square, 2, 1).value());
  Process process;
  process.killing.rate = Coefficients(1, 3, [](const Places& places, double* rates) {
    for (int i = 0; i < places.count; ++i) rates[i] = places.locations[i].root;
  });
  // The 18 roots have the same area, and their numbers the mean 8.5.
  const Vector one(space.nodes(), 1);
  BOOST_CHECK_CLOSE_FRACTION(
      form(assemble_motion(space, OneForm(3), process).killing.value(), one, one), 8.5, 1e-13);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
