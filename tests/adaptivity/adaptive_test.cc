#include <cmath>

#include "adaptivity/indicators.h"
#include "algebra/tensor.h"
#include "helpers.h"
#include "methods/compile.h"
#include "scales/process_scales.h"

namespace sigfem::test {
namespace {

/// (−1, 1)² less the quadrant x, y > 0.
const std::string l_shape_obj =
    "v -1 -1 0\nv 0 -1 0\nv 1 -1 0\nv -1 0 0\nv 0 0 0\nv 1 0 0\nv -1 1 0\nv 0 1 0\n"
    "f 1 2 5 4\nf 2 3 6 5\nf 4 5 8 7\n";

/// The unit square as CAD might export it: two fans of needles, to vertices at random on its sides.
std::string square_of_slivers(std::mt19937& random) {
  constexpr int count = 25;
  std::uniform_real_distribution<double> jitter(-0.49, 0.49);
  std::string text = "v 0 0 0\nv 1 1 0\n";
  for (const int side : {0, 1})
    for (int i = 0; i < count; ++i) {
      const double along = (i + (i > 0 ? jitter(random) : 0)) / count;
      text += fmt::format("v {} {} 0\n", side == 0 ? 1 : along, side == 0 ? along : 1);
    }
  for (int v = 3; v < 3 + 2 * count; ++v)
    text += fmt::format("f 1 {} {}\n", v, (v - 2) % count == 0 ? 2 : v + 1);
  return text;
}

/// Levels 0 and 1 on the unit square with reflection.
Table reflected_in_square(const Problem& problem) {
  Table truth(1, problem.points.size(), 4);
  const std::vector<Vector> points = problem.positions();
  for (std::size_t i = 0; i < points.size(); ++i) {
    truth.at(0, i)[0] = 1;
    for (const int c : {0, 1})
      truth.at(0, i)[1 + c] = reflected_drift(points[i][c], problem.times[0]);
  }
  return truth;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(adaptivity_meshes)

BOOST_AUTO_TEST_CASE(the_exit_time_from_an_l_shape_has_its_known_digits) {
  Case study =
      on_manifold(case_of({"Depth=2", "Tolerance=1e-5"}), from_obj(l_shape_obj), {{-0.5, -0.5, 0}});
  study.problem.stopped = true;
  study.problem.times = {INFINITY};
  const Solution solution = solve(study);
  const double* level_2 = solution.signatures.values.at(0, 0) + 4;
  BOOST_TEST(solution.converged());
  BOOST_CHECK_SMALL(level_2[0] + level_2[4] - 0.26211, 0.5e-5);
  BOOST_TEST(solution.passes[0].unknowns < 15000);  // a uniform mesh needs a million
}

BOOST_AUTO_TEST_CASE(slivers_hide_no_error) {
  std::mt19937 random(7);
  std::uniform_real_distribution<double> near_a_wall(0, 0.3);
  for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5}) BOOST_TEST_CONTEXT(tolerance) {
      const Case study =
          on_manifold(case_of({"Depth=1", "Times=0.03", fmt::format("Tolerance={}", tolerance)}),
                      from_obj(square_of_slivers(random)),
                      {{near_a_wall(random), near_a_wall(random), 0}, {0, 0, 0}});
      check_solution(study, solve(study), reflected_in_square(study.problem), 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(many_points_each_meet_the_tolerance_and_their_estimate) {
  std::mt19937 random(8);
  const auto square = from_obj(square_of_slivers(random));
  Case study = on_manifold(case_of({"Depth=1", "Times=0.05"}), square, {});
  study.problem.points = square->source.vertices;
  check_solution(study, solve(study), reflected_in_square(study.problem), 1e-12);
}

BOOST_AUTO_TEST_CASE(many_inner_points_meet_their_estimates_whether_apart_or_together) {
  std::mt19937 random(9);
  const auto square = from_obj(square_of_slivers(random));
  for (const auto& [count, width] : {std::pair(9, 0.4), {100, 0.4}, {60, 0.01}, {200, 0.4}})
    BOOST_TEST_CONTEXT(count << " points within " << width) {
      std::uniform_real_distribution<double> inside(0.05, 0.05 + width);
      std::vector<Vector> points(count);
      for (Vector& x : points) x = {inside(random), inside(random), 0};
      const Case study = on_manifold(case_of({"Depth=1", "Times=0.03"}), square, points);
      check_solution(study, solve(study), reflected_in_square(study.problem), 1e-12);
    }
}

BOOST_AUTO_TEST_CASE(flat_triangles_have_the_indicators_that_quadrature_gives) {
  const auto tetrahedron = from_obj(tetrahedron_obj);
  const auto mesh = std::make_shared<Mesh>(uniform_mesh(*tetrahedron, 2, 2).value());
  std::vector<Indicators> found;
  for (const char* letters : {"", "1, 0, 0; 0, 1, 0; 0, 0, 1"}) {
    const Case study = on_manifold(case_of({std::string("One-form/Components=") + letters}),
                                   tetrahedron, {{0.3, 0.3, 0}});
    Observer silent;
    const Compiled compiled(study.problem);
    CoefficientCheck check(compiled.pde);
    found.push_back(
        ErrorIndicators(compiled.pde, compiled.goal, 0, mesh, {study.solver, {}, silent}, check)
            .indicators);
  }
  BOOST_TEST(distance(found[0].shares[0], found[1].shares[0]) < 1e-9 * norm(found[1].shares[0]));
  BOOST_CHECK_CLOSE_FRACTION(found[0].lower_at_points[0], found[1].lower_at_points[0], 1e-9);
}

BOOST_AUTO_TEST_CASE(fields_are_good_far_from_the_points_and_know_their_error) {
  for (const char* refinements : {"Manifold/Refinements=auto", "Manifold/Refinements=2"}) {
    const Case study =
        on_manifold(case_of({"Depth=1", "Times=0.01", "Output/Field depth=1", refinements}),
                    from_obj(square_obj(3)), {{0, 0, 0}});
    const Fields fields = solve(study).fields[0];
    const LevelSizes sizes = level_sizes(study.problem);
    double mean = 0;
    int covered = 0;
    for (int node = 0; node < fields.space->nodes(); ++node) {
      const double* x = fields.space->positions()[node];
      const double error = std::hypot(fields.values[1][node] - reflected_drift(x[0], 0.01),
                                      fields.values[2][node] - reflected_drift(x[1], 0.01));
      mean += error / sizes.natural(0.01, 1) / fields.space->nodes();
      covered += int(error <= sizes.absolute(0.01, 1, fields.norms[1][node],
                                             fields.extras.at("estimated_error")[node]));
    }
    BOOST_TEST(covered >= 0.99 * fields.space->nodes());
    if (!study.solver.refinements) BOOST_TEST(mean < 10 * study.problem.tolerance);
  }
}

BOOST_AUTO_TEST_CASE(estimates_are_sharp) {
  for (const char* name : {"sphere_motion", "torus_forms", "disc_stopped", "torus_bridge"})
    for (const char* tolerance : {"Tolerance=1e-3", "Tolerance=1e-5"}) {
      const Signatures result = solve(reference_case(name, {tolerance, "Depth=4"})).signatures;
      const double error = largest(true_errors(result, reference_values(name, result)));
      BOOST_TEST(largest(result.errors) < 6 * error, name << ", " << tolerance);
    }
}

BOOST_AUTO_TEST_CASE(a_layer_along_the_rim_gets_small_cells_and_hanging_nodes) {
  // So near the rim of so large a disc, motion is that on a half-line, to a share √t of it.
  const Solution solution = solve(
      case_of({"Manifold/Shape=disc", "Depth=1", "Times=1e-10", "Points=1, 0", "Tolerance=1e-4"}));
  BOOST_TEST(solution.converged());
  BOOST_CHECK_CLOSE_FRACTION(solution.signatures.values.at(0, 0)[1], -std::sqrt(2e-10 / pi), 1e-4);
  BOOST_TEST(solution.passes[0].unknowns < 20000);
}

BOOST_AUTO_TEST_CASE(a_run_that_is_cut_short_says_where_its_error_is) {
  Case study = on_manifold(case_of({"Depth=2", "Tolerance=1e-8", "Solver/Most unknowns=1500"}),
                           from_obj(l_shape_obj), {{0, 0, 0}});
  const Solution solution = solve(study);
  BOOST_TEST(!solution.converged());
  BOOST_TEST((solution.passes[0].unknowns > 750 && solution.passes[0].unknowns < 1650));
  const ErrorPlace place = solution.passes[0].error_place.value();
  BOOST_TEST(norm(place.centre) <= place.radius + 0.1);  // the re-entrant corner
  study.problem.tolerance = solution.attainable_tolerance().value();
  study.solver.most_unknowns *= 1.5;
  BOOST_TEST(solve(study).converged());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
