#include <cmath>

#include "helpers.h"

namespace sigfem::test {
namespace {

/// Between points of a mesh, or of the box that the settings describe.
Case bridge_on(const std::string& obj, const Vector& from, const Vector& to,
               const Settings& settings) {
  Case study = on_manifold(case_of(settings), from_obj(obj), {from, to});
  study.problem.end_point = study.problem.points.back();
  study.problem.points.pop_back();
  return study;
}

/// To depth 3, the bridge along v whose covariance grows like a: v⊗v⊗v/6 + (t/12)(v⊗a + a⊗v − 2
/// a_ik v_j).
Table flat_bridge(const Vector& v, const Vector& a, double time) {
  const int n = static_cast<int>(v.size());
  const Words words(n, 3);
  Table truth(1, 1, words.size());
  truth.values() = exponential(words, v);
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < n; ++j)
      for (int k = 0; k < n; ++k)
        truth.values()[words.position_of({i, j, k})] +=
            time / 12 * (v[i] * a[j * n + k] + a[i * n + j] * v[k] - 2 * a[i * n + k] * v[j]);
  return truth;
}

Table polygon(const Words& words, const Vector& corners) {
  Table table(1, 1, words.size());
  table.values() = path_signature(words, corners.data(), corners.size() / 3);
  return table;
}

void check_log_density(const Solution& solution, double exact, double largest_error) {
  const auto [value, error] = solution.entry(0, 0).log_density;
  BOOST_TEST(std::abs(value - exact) <= error);
  BOOST_TEST(error < largest_error);
}

/// Three unit squares about the z-axis, towards +x, −x and +y.
const std::string book_obj =
    "v 0 0 0\nv 0 0 1\nv 1 0 0\nv 1 0 1\nv -1 0 0\nv -1 0 1\nv 0 1 0\nv 0 1 1\nf 3 4 2 1\nf 5 6 2 "
    "1\nf 7 8 2 1\n";
/// The square of side 2 without its quarter x, y > 1.
const std::string ell_obj =
    "v 0 0 0\nv 1 0 0\nv 2 0 0\nv 0 1 0\nv 1 1 0\nv 2 1 0\nv 0 2 0\nv 1 2 0\nf 1 2 5 4\nf 2 3 6 "
    "5\nf 4 5 8 7\n";
const std::string cube_obj =
    "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 0 1\nv 1 0 1\nv 1 1 1\nv 0 1 1\n"
    "f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";

}  // namespace

BOOST_AUTO_TEST_SUITE(methods_short_bridge)

BOOST_AUTO_TEST_CASE(the_saddle_point_meets_the_references) {
  for (const char* element : {"Manifold/Element=quadrilateral", "Manifold/Element=triangle"})
    check_reference("torus_bridge", {"Bridge/Method=saddle point", element}, 3e-9);
  check_reference("sphere_antipodes", {"Bridge/Method=saddle point"}, 1e-10);
  check_reference("sphere_drift_bridge", {"Bridge/Method=saddle point"});
}

BOOST_AUTO_TEST_CASE(a_constant_drift_and_diffusion_give_the_gaussian_bridge) {
  const Vector v{0.9, -0.5}, a{2, 0.3, 0.3, 1};
  for (const auto& [time, method] : {std::pair(0.03, "saddle point"), {1e-5, "geodesic limit"}}) {
    const Case study = case_of(
        {"Problem=bridge", "Manifold/Shape=box", "Manifold/Bounds=-3, 3; -3, 3", "Points=-0.4, 0.2",
         "Bridge/End point=0.5, -0.3", "Depth=3", "Process/Diffusion=2, 0.3; 0.3, 1",
         "Process/Drift=3, 1", fmt::format("Times={}", time), "Tolerance=1e-3"});
    const Solution solution = solve(study);
    BOOST_TEST(solution.passes[0].method == method);
    check_solution(study, solution, flat_bridge(v, a, time), 1e-12);
    const double x = v[0] - 3 * time, y = v[1] - time, determinant = a[0] * a[3] - square(a[1]);
    const double q = (a[3] * x * x - 2 * a[1] * x * y + a[0] * y * y) / (2 * determinant * time);
    check_log_density(solution, -q - std::log(2 * pi * time * std::sqrt(determinant)), 1e-4 * q);
  }
}

BOOST_AUTO_TEST_CASE(a_boundary_adds_or_takes_away_the_mirror_image) {
  const double time = 0.002, image = std::exp(-2 * 0.03 * 0.05 / time);
  for (const auto& [boundary, sign] : {std::pair("reflecting", 1), {"stopped", -1}}) {
    Case study =
        bridge_on(square_obj(3), {0.25, 0.03, 0}, {0.75, 0.05, 0}, {"Times=0.002", "Depth=1"});
    study.problem.stopped = sign < 0;
    const Solution solution = solve(study);
    BOOST_TEST(solution.converged(), boundary);
    check_log_density(solution,
                      std::log((1 + sign * image) / (2 * pi * time)) - (0.25 + 0.0004) / (2 * time),
                      1e-3);
  }
}

BOOST_AUTO_TEST_CASE(two_thirds_of_the_kernel_cross_a_junction_of_three) {
  const double time = 0.002;
  const Solution solution =
      solve(bridge_on(book_obj, {0.3, 0, 0.4}, {0, 0.2, 0.6}, {"Times=0.002"}));
  BOOST_TEST(solution.converged());
  check_log_density(solution, std::log(2.0 / 3 / (2 * pi * time)) - (0.25 + 0.04) / (2 * time),
                    1e-3);
}

BOOST_AUTO_TEST_CASE(a_fixed_degree_halves_the_tube) {
  const Case study = bridge_on(square_obj(2), {0.35, 0.4, 0}, {0.6, 0.55, 0},
                               {"Times=0.002", "Depth=3", "Manifold/Degree=3", "Tolerance=1e-3"});
  const Solution solution = solve(study);
  BOOST_TEST(solution.passes[0].degree == 3);
  check_solution(study, solution, flat_bridge({0.25, 0.15, 0}, {1, 0, 0, 0, 1, 0, 0, 0, 0}, 0.002),
                 1e-12);
}

BOOST_AUTO_TEST_CASE(the_shortest_bridges_of_a_polyhedron_are_its_polygons) {
  const Settings settings{"Times=1e-12"};
  const Case over_spine = bridge_on(book_obj, {0.6, 0, 0.1}, {0, 0.2, 0.9}, settings),
             round_corner = bridge_on(ell_obj, {1.9, 0.7, 0}, {0.6, 1.8, 0}, settings),
             on_cut_locus = bridge_on(cube_obj, {0.5, 0.5, 0}, {0.5, 0.5, 1}, settings);
  const Words words = over_spine.problem.words();
  check_solution(over_spine, solve(over_spine),
                 polygon(words, {0.6, 0, 0.1, 0, 0, 0.7, 0, 0.2, 0.9}), 1e-12);
  check_solution(round_corner, solve(round_corner),
                 polygon(words, {1.9, 0.7, 0, 1, 1, 0, 0.6, 1.8, 0}), 1e-12);
  Table mean(1, 1, words.size());
  for (const auto& [x, y] : {std::pair(0.0, 0.5), {1, 0.5}, {0.5, 0}, {0.5, 1}})
    add(mean.values(), 0.25, polygon(words, {0.5, 0.5, 0, x, y, 0, x, y, 1, 0.5, 0.5, 1}).values());
  check_solution(on_cut_locus, solve(on_cut_locus), mean, 1e-12);
}

BOOST_AUTO_TEST_CASE(just_off_the_cut_locus_a_polyline_takes_one_side_and_a_circle_is_flagged) {
  const Case study = bridge_on("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nl 1 2 3 4 1\n", {0.5, 0, 0},
                               {0.500001, 1, 0}, {"Times=1e-12"});
  check_solution(study, solve(study),
                 polygon(study.problem.words(), {0.5, 0, 0, 1, 0, 0, 1, 1, 0, 0.500001, 1, 0}),
                 1e-12);
  BOOST_TEST(
      !solve(case_of({"Problem=bridge", "Manifold/Shape=circle", "Depth=2", "Points=1, 0",
                      "Bridge/End point=-1, 1e-6", "Times=1e-9", "Bridge/Method=geodesic limit"}))
           .converged());
}

BOOST_AUTO_TEST_CASE(a_method_that_cannot_serve_gives_no_value) {
  for (const char* method : {"Bridge/Method=short lifetime", "Bridge/Method=geodesic limit"})
    BOOST_TEST(std::isinf(
        solve(case_of({"Problem=bridge", "Points=0, 0, 1", "Bridge/End point=0, 0, 1", method}))
            .worst_error(0, 0)));
}

BOOST_AUTO_TEST_CASE(the_limit_and_a_tube_agree_round_a_corner) {
  const auto by = [](const std::string& method, const std::string& tolerance) {
    return bridge_on(
        ell_obj, {1.9, 0.7, 0}, {0.6, 1.8, 0},
        {"Times=0.007", "Depth=3", "Bridge/Method=" + method, "Tolerance=" + tolerance});
  };
  const Solution tube = solve(by("saddle point", "3e-4"));
  BOOST_TEST(tube.converged());
  const Case study = by("geodesic limit", "1e-2");
  const Solution limit = solve(study);
  check_solution(study, limit, tube.signatures.values, tube.worst_error(0, 0));
  check_log_density(limit, tube.entry(0, 0).log_density.value, 5);
}

BOOST_AUTO_TEST_CASE(a_tolerance_out_of_reach_takes_two_passes) {
  const Solution solution =
      solve(bridge_on(ell_obj, {1.9, 0.7, 0}, {0.6, 1.8, 0},
                      {"Times=0.03", "Depth=2", "Tolerance=1e-11", "Solver/Most unknowns=8e4"}));
  BOOST_TEST(!solution.converged());
  BOOST_TEST(solution.worst_error(0, 0) < 1e-2);
  BOOST_TEST(solution.passes[0].history.size() == 2);
}

BOOST_AUTO_TEST_CASE(fields_are_reliable_near_the_end_and_along_polygons) {
  for (const auto& [time, reach] : {std::pair(1e-12, 2.0), {1e-3, 0.06}}) {
    const Case study = bridge_on(
        square_obj(8), {0.9, 0.8, 0}, {0.43, 0.46, 0},
        {fmt::format("Times={}", time), "Depth=3", "Output/Field depth=3", "Tolerance=1e-2"});
    const Fields fields = solve(study).fields[0];
    int near = 0;
    for (int node = 0; node < fields.space->nodes(); ++node) {
      const Vector v = difference({0.43, 0.46, 0}, fields.space->positions().row(node));
      // The odd levels vanish at the end point, and no relative error is small there.
      const bool is_near = norm(v) > std::sqrt(time) / 3 && norm(v) < reach;
      near += int(is_near);
      if (is_near) BOOST_REQUIRE(fields.extras.at("reliable")[node] == 1);
      if (fields.extras.at("reliable")[node] == 1)
        BOOST_REQUIRE_SMALL(fields.values[1][node] - v[0], 1e-2 * (norm(v) + std::sqrt(time)));
    }
    BOOST_TEST(near > 10);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
