#include "fem/cones.h"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "fem/operators.h"
#include "helpers.h"
#include "linear/cholesky.h"

namespace sigfem::test {
namespace {

/// Three unit squares round the origin, with triangles of either handedness.
const std::string three_squares_obj =
    "v -1 -1 0\nv 0 -1 0\nv 1 -1 0\nv -1 0 0\nv 0 0 0\nv 1 0 0\nv -1 1 0\nv 0 1 0\n"
    "f 1 2 5\nf 1 4 5\nf 2 3 5\nf 5 6 3\nf 4 5 7\nf 5 8 7\n";

/// A closed surface whose vertices have angles that add up to anything from small to some 3π.
std::shared_ptr<const Polyhedron> crumpled_bipyramid(std::mt19937& random) {
  constexpr int ring = 7;
  std::uniform_real_distribution<double> jitter(0.5, 1);
  std::string text = "v 0.1 0 0.3\nv 0 0.1 -2\n";
  for (int k = 0; k < ring; ++k)
    text +=
        fmt::format("v {} {} {}\n", jitter(random) * std::cos(2 * pi * k / ring),
                    jitter(random) * std::sin(2 * pi * k / ring), jitter(random) * (k % 2 - 0.5));
  for (int k = 0; k < ring; ++k)  // all those below are turned the wrong way
    text += fmt::format("f 1 {0} {1}\nf 2 {0} {1}\n", 3 + k, 3 + (k + 1) % ring);
  return from_obj(text);
}

Space space_with_cones(const Manifold& manifold, int degree, int halvings, bool is_stopped) {
  Mesh mesh = uniform_mesh(manifold, degree, halvings).value();
  mesh.set_cones(std::make_shared<Cones>(manifold, is_stopped));
  return Space(std::move(mesh));
}

/// The lowest of −Δ that is not 0, by inverse iteration from a function with the symmetry of its
/// mode.
double first_eigenvalue(const Space& space, bool is_stopped) {
  const Operators operators = assemble_motion(space, OneForm(3));
  const Cholesky solver(operators.shifted(0.1),
                        is_stopped ? space.boundary_nodes() : std::vector<int>());
  const Vector one(space.unknowns(), 1);
  Vector mode = is_stopped ? one : difference(coordinate(space, 0), coordinate(space, 1));
  for (int iteration = 0; iteration < 60; ++iteration) {
    if (!is_stopped)
      add(mode, -form(operators.mass, one, mode) / form(operators.mass, one, one), one);
    for (const auto& [node, load] : operators.mass.times(mode)) mode[node] = load;
    solver.solve({mode.data(), space.unknowns(), 1, 1});
  }
  return 2 * form(operators.stiffness, mode, mode) / form(operators.mass, mode, mode);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(fem_cones)

BOOST_AUTO_TEST_CASE(exponents_follow_from_the_angles) {
  const auto l_shape = from_obj(three_squares_obj);
  for (const bool is_stopped : {false, true}) {
    const Cones cones(*l_shape, is_stopped);
    Vector exponents;
    for (int vertex = 0; vertex < 100; ++vertex)
      for (const Cones::Mode& mode : cones.modes(vertex)) exponents.push_back(mode.exponent);
    BOOST_TEST_REQUIRE(exponents.size() == 2);
    BOOST_TEST(distance(exponents, {2.0 / 3, 4.0 / 3}) < 1e-14);
  }
  // Three pages meet along the edge between the first two vertices.
  const auto book =
      from_obj("v 0 0 0\nv 0 0 1\nv 1 0 -1\nv -1 1 -1\nv -1 -1 -1\nf 1 2 3\nf 1 2 4\nf 1 2 5\n");
  BOOST_TEST(Cones(*book, false).modes(0).empty());
}

BOOST_AUTO_TEST_CASE(their_functions_are_continuous_and_leave_linear_ones_alone) {
  std::mt19937 random(3);
  for (const int degree : {2, 3, 5}) {
    const auto surface = crumpled_bipyramid(random);
    const Complex& roots = surface->roots();
    const Space space = space_with_cones(*surface, degree, degree % 2, false),
                plain(uniform_mesh(*surface, degree, degree % 2).value());
    BOOST_TEST(space.unknowns() >= plain.unknowns() + 6);

    const Vector any = random_vector(random, space.unknowns()), x = coordinate(space, 0);
    std::map<std::pair<int, int>, double> on_edges;
    for (int corner = 0; corner < 3 * roots.cells(); ++corner)
      for (const int turn : {1, 2}) {
        const int root = corner / 3, own = corner % 3, other = (own + turn) % 3;
        Location at{root, corner_of(own)};
        for (const int k : {0, 1}) at.xi[k] += 0.07 * (corner_of(other)[k] - at.xi[k]);
        const double value = value_at(space.probe(at), any);
        const auto seen =
            on_edges.try_emplace({roots.cell(root)[own], roots.cell(root)[other]}, value).first;
        BOOST_TEST(std::abs(seen->second - value) < 1e-12);
        BOOST_TEST(std::abs(value_at(space.probe(at), x) - surface->position(at)[0]) < 1e-13);
      }

    const Operators ours = assemble_motion(space, OneForm(3)),
                    theirs = assemble_motion(plain, OneForm(3));
    const auto check = [&](const SparseMatrix& enriched, const SparseMatrix& lagrange) {
      BOOST_CHECK_CLOSE_FRACTION(form(enriched, x, coordinate(space, 1)),
                                 form(lagrange, coordinate(plain, 0), coordinate(plain, 1)), 1e-9);
    };
    check(ours.mass, theirs.mass);
    check(ours.stiffness, theirs.stiffness);
    check(ours.singles[2], theirs.singles[2]);
    check(ours.pair(0, 2), theirs.pair(0, 2));
    BOOST_TEST(std::abs(form(ours.stiffness, any, Vector(any.size(), 1))) < 1e-10);
  }
}

/// The values are those of Trefethen and Betcke, and of Dauge's benchmarks.
BOOST_AUTO_TEST_CASE(they_gain_digits_at_the_corner_of_an_l_shape) {
  const auto l_shape = from_obj(three_squares_obj);
  for (const auto& [is_stopped, exact] : {std::pair(true, 9.63972384402), {false, 1.47562182408}}) {
    const double plain = first_eigenvalue(Space(uniform_mesh(*l_shape, 5, 1).value()), is_stopped),
                 ours = first_eigenvalue(space_with_cones(*l_shape, 5, 1, is_stopped), is_stopped);
    BOOST_TEST(ours > exact);  // as for any conforming space
    BOOST_TEST(ours - exact < (plain - exact) / 100);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
