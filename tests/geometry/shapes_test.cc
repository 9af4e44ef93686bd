#include <cmath>

#include "geometry/metric.h"
#include "geometry/search.h"
#include "helpers.h"
#include "model/formula/expression.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(geometry_shapes)

BOOST_AUTO_TEST_CASE(volumes_and_topology) {
  struct Known {
    std::string shape, radii;
    double volume;
    int euler, boundaries;
  };
  for (const Known& known : std::vector<Known>{{"circle", "2", 4 * pi, 0, 0},
                                               {"sphere", "2", 16 * pi, 2, 0},
                                               {"3-sphere", "1", 2 * pi * pi, 0, 0},
                                               {"torus", "3, 1", 12 * pi * pi, 0, 0},
                                               {"flat torus", "1, 2, 1", 16 * pi * pi * pi, 0, 0},
                                               {"disc", "2", 4 * pi, 1, 1}})
    BOOST_TEST_CONTEXT(known.shape) {
      const auto manifold =
          case_of({"Manifold/Shape=" + known.shape, "Manifold/Radii=" + known.radii})
              .problem.manifold;
      BOOST_CHECK_CLOSE_FRACTION(volume_of(*manifold), known.volume, 1e-8);
      BOOST_TEST(manifold->topology().euler_characteristic() == known.euler);
      BOOST_TEST(manifold->topology().boundaries() == known.boundaries);
      BOOST_TEST(manifold->topology().components() == 1);
    }
}

BOOST_AUTO_TEST_CASE(nearest_point_of_a_round_shape_is_radial) {
  std::mt19937 random(2);
  for (const Settings& shape : std::vector<Settings>{{"Manifold/Shape=circle"},
                                                     {"Manifold/Shape=sphere"},
                                                     {"Manifold/Element=triangle"},
                                                     {"Manifold/Shape=3-sphere"}}) {
    const auto manifold = case_of(shape).problem.manifold;
    const Projector projector(*manifold);
    for (int trial = 0; trial < 20; ++trial) {
      Vector x = random_vector(random, manifold->ambient_dimension());
      x = scaled(1 / norm(x), x);
      BOOST_TEST(distance(manifold->position(projector.nearest(x).location), x) < 1e-13);
      BOOST_TEST(distance(manifold->position(projector.nearest(scaled(1.1, x)).location), x) <
                 1e-8);
    }
  }
}

BOOST_AUTO_TEST_CASE(nearest_point_of_a_polyhedron_is_no_vertex) {
  const auto square = from_obj(square_obj(2));
  const Projector projector(*square);
  BOOST_TEST(distance(square->position(projector.nearest({0.3, 0.1, 0.05}).location),
                      {0.3, 0.1, 0}) < 1e-14);
  BOOST_TEST(distance(square->position(projector.nearest({1.02, 0.3, 0}).location), {1, 0.3, 0}) <
             1e-14);
  BOOST_CHECK(mentions(refusal([] { case_of({"Points=0, 0, 1; 0, 0, 3"}); }),
                       "point 1: (0, 0, 3) is at distance 2 "));
}

BOOST_AUTO_TEST_CASE(faulty_embeddings_are_refused_with_the_place) {
  const auto embedding = [](const std::string& text) {
    return refusal([&] { case_of({"Manifold/Shape=parametric", "Manifold/Embedding=" + text}); });
  };
  BOOST_TEST(embedding("cos(u); sin(u); sin(3*u)") == "accepted");
  BOOST_CHECK(mentions(embedding("cos(u); sin(u); v"), "not periodic in v"));
  BOOST_CHECK(mentions(embedding("cos(u - 0.3)^3; sin(u - 0.3)^3"), "degenerate at u = "));
  BOOST_CHECK(mentions(embedding("cos(u)*sin(v); sin(u)*sin(v); cos(v)"), "degenerate"));
  BOOST_CHECK(mentions(embedding("cos(u); sqrt(sin(u))"), "not finite at u = "));
  BOOST_CHECK(mentions(embedding("cos(u); sin(q)"), "coordinate 2"));
}

BOOST_AUTO_TEST_CASE(faulty_one_forms_are_refused_with_the_row) {
  const auto form = [](const std::string& text) {
    return refusal([&] { case_of({"One-form/Components=" + text}); });
  };
  BOOST_TEST(form("atan2(x, 2), x1, x3^2; 0, 0, 0") == "accepted");
  BOOST_TEST(form("exp(-((x-0.6)^2 + (y-0.48)^2 + (z-0.64)^2)/0.01), abs(y-0.5) < 0.05, 0") ==
             "accepted");
  BOOST_CHECK(mentions(form("1, 0, 0; x*, 0, 0"), "row 2: cannot read 'x*'"));
  BOOST_CHECK(mentions(form("1, 0, 0; 1, 0"), "row 2: it has 2 coefficients"));
  BOOST_CHECK(mentions(form("x = 1, 0, 0"), "row 1"));
  BOOST_CHECK(mentions(form("-y/(x^2+y^2), x/(x^2+y^2), 0"), "row 1: the form is not finite"));
  BOOST_CHECK(mentions(form("1, 0, 0; 1/(z - 0.31234), 0, 0"), "row 2: the form is not finite"));
}

BOOST_AUTO_TEST_CASE(expressions_read_as_mathematicians_write) {
  const double x = 3;
  BOOST_TEST(Expression("-x^2", {{"x", 0}})(&x) == -9);
  BOOST_CHECK_CLOSE(Expression("log(exp(x)) + cos(pi)", {{"x", 0}})(&x), 2, 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
