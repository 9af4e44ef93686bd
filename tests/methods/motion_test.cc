#include <cmath>

#include "algebra/tensor.h"
#include "helpers.h"
#include "io/mesh/mesh_file.h"
#include "repair/make_polyhedron.h"
#include "scales/process_scales.h"
#include "support/eigen.h"

namespace sigfem::test {
namespace {

/// Ψ of flat letters: exp((t/2) Σ a⊗a).
Table flat_motion(const Signatures& shape) {
  const Words& words = shape.words;
  Table values(shape.times.size(), 1, words.size());
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::vector<int> word = words.word_at(i);
    bool paired = word.size() % 2 == 0;
    for (std::size_t k = 1; k < word.size(); k += 2) paired = paired && word[k] == word[k - 1];
    const double pairs = double(word.size()) / 2;
    for (std::size_t time = 0; paired && time < shape.times.size(); ++time)
      values.at(time, 0)[i] = std::pow(shape.times[time] / 2, pairs) / std::tgamma(pairs + 1);
  }
  return values;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(methods_motion)

BOOST_AUTO_TEST_CASE(reference_cases) {
  for (const char* name : {"sphere_motion", "torus_motion", "circle_motion", "flat_torus_motion",
                           "three_sphere_motion", "torus_forms", "disc_stopped"})
    check_reference(name);
}

BOOST_AUTO_TEST_CASE(sphere_to_nine_digits) {
  check_reference("sphere_motion", {"Tolerance=1e-9"});
}

BOOST_AUTO_TEST_CASE(estimates_cover_the_error_at_every_tolerance_and_degree) {
  for (const char* name : {"sphere_motion", "torus_forms", "disc_stopped"})
    for (const Settings& settings :
         std::vector<Settings>{{"Tolerance=1e-2", "Manifold/Degree=1"},
                               {"Tolerance=1e-3", "Manifold/Degree=2"},
                               {"Tolerance=1e-4", "Manifold/Degree=5"},
                               {"Tolerance=1e-2", "Manifold/Degree=auto"}})
      check_reference(name, {settings[0], settings[1], "Depth=3"});
}

BOOST_AUTO_TEST_CASE(on_a_fixed_mesh_the_tolerance_governs_time) {
  for (const char* tolerance : {"Tolerance=1e-2", "Tolerance=1e-4", "Tolerance=1e-6"})
    check_reference("sphere_motion", {tolerance, "Manifold/Refinements=0", "Manifold/Degree=10"},
                    1e-8);
}

BOOST_AUTO_TEST_CASE(orders_of_convergence) {
  // Level 1 on the unit sphere is (exp(−t) − 1) x; many points average out where each one lies.
  std::mt19937 random(3);
  std::vector<Vector> points(200);
  for (Vector& x : points) x = random_vector(random, 3), x = scaled(1 / norm(x), x);
  for (const int degree : {1, 2, 4}) {
    Case study = case_of({"Depth=1", "Tolerance=1e-11", fmt::format("Manifold/Degree={}", degree)});
    study = on_manifold(study, study.problem.manifold, points);
    Vector errors;
    for (const int refinements : {2, 3}) {
      study.solver.refinements = refinements;
      const Table values = solve(study).signatures.values;
      double sum = 0;
      for (std::size_t i = 0; i < points.size(); ++i)
        sum += square(distance(values.at(0, i) + 1, scaled(std::exp(-1) - 1, points[i]).data(), 3));
      errors.push_back(std::sqrt(sum));
    }
    BOOST_CHECK_SMALL(std::log2(errors[0] / errors[1]) - (degree + 1), 0.25);
  }
}

BOOST_AUTO_TEST_CASE(rigid_motions_rotate_the_signature) {
  const Settings settings{"Depth=3", "Times=0.2", "Tolerance=1e-10", "Manifold/Refinements=2"};
  std::mt19937 random(4);
  Matrix any(3, 3);
  any.entries() = random_vector(random, 9);
  const Matrix rotation = to_matrix(orthonormal_rows(view(any)));
  const auto moved = [&](const Vector& x) {
    return difference(to_vector(view(rotation) * view(x)), {100, -20, 3});
  };

  Soup soup = read_obj(tetrahedron_obj), other = soup;
  for (int v = 0; v < 4; ++v)
    std::copy_n(moved(soup.position(v)).begin(), 3, &other.coordinates[3 * v]);
  const Vector point{0.2, 0.3, 0};
  const Signatures before =
      solve(on_manifold(case_of(settings), make_polyhedron(soup), {point})).signatures;
  const Signatures after =
      solve(on_manifold(case_of(settings), make_polyhedron(other), {moved(point)})).signatures;

  Table expected(1, 1, before.words.size());
  for (std::size_t i = 0; i < before.words.size(); ++i)
    for (std::size_t j = 0; j < before.words.size(); ++j) {
      const std::vector<int> to = before.words.word_at(i), from = before.words.word_at(j);
      double weight = to.size() == from.size() ? before.values.at(0, 0)[j] : 0;
      for (std::size_t k = 0; k < std::min(to.size(), from.size()); ++k)
        weight *= rotation[to[k]][from[k]];
      expected.at(0, 0)[i] += weight;
    }
  BOOST_TEST(largest(true_errors(after, expected)) < 1e-9);
}

BOOST_AUTO_TEST_CASE(levels_scale_with_the_radius) {
  for (const double radius : {1e-3, 1e3}) {
    Case study = reference_case("sphere_motion", {"Depth=4"});
    const Vector times = study.problem.times;
    study = on_manifold(study, case_of({fmt::format("Manifold/Radii={}", radius)}).problem.manifold,
                        {scaled(radius, study.problem.positions()[0])});
    study.problem.times = scaled(square(radius), times);
    Solution solution = solve(study);
    Signatures& result = solution.signatures;
    result.times = times;
    for (std::size_t i = 0; i < result.values.values().size(); ++i)
      result.values.values()[i] /= std::pow(radius, result.words.level_of(i % result.words.size()));
    check_solution(study, solution, reference_values("sphere_motion", result), 2e-11);
  }
}

BOOST_AUTO_TEST_CASE(flat_letters) {
  for (const Settings& settings :
       std::vector<Settings>{{"Manifold/Shape=flat torus",
                              "One-form/Components=-x2, x1, 0, 0; 0, 0, -x4, x3", "Tolerance=1e-7"},
                             {"Manifold/Shape=flat torus", "Manifold/Radii=1, 1, 1", "Depth=2",
                              "One-form/Components=-x2, x1, 0, 0, 0, 0; 0, 0, 0, 0, -x6, x5"}}) {
    const Case study = case_of(settings);
    const Solution solution = solve(study);
    check_solution(study, solution, flat_motion(solution.signatures), 1e-13);
  }
}

BOOST_AUTO_TEST_CASE(distant_times_meet_the_tolerance_at_high_depth) {
  const Case study = case_of({"Manifold/Shape=circle", "One-form/Components=-y, x", "Depth=12",
                              "Times=0.1, 3.9", "Tolerance=1e-6"});
  const Solution solution = solve(study);
  check_solution(study, solution, flat_motion(solution.signatures), 1e-12);
}

BOOST_AUTO_TEST_CASE(refinement_stops_where_the_series_is_the_limit) {
  const Solution solution = solve(case_of({"Manifold/Shape=circle", "One-form/Components=-y, x",
                                           "Depth=24", "Times=1", "Tolerance=1e-9"}));
  BOOST_TEST(!solution.converged());
  BOOST_TEST(solution.passes[0].unknowns < 1000);
}

BOOST_AUTO_TEST_CASE(the_estimate_allows_for_multigrid) {
  Case study = case_of({"Manifold/Shape=disc", "Manifold/Boundary=stopped",
                        "Manifold/Refinements=2", "Manifold/Degree=2", "Times=0.01, 0.3",
                        "Points=0.3, 0.1", "Depth=3", "Tolerance=1e-12"});
  const Table direct = solve(study).signatures.values;
  study.problem.tolerance = 1e-6;
  study.solver.parallelism = Parallelism::mesh;
  study.solver.mesh_solver = MeshSolver::multigrid;
  const Solution solution = solve(study);
  BOOST_TEST(solution.converged());
  // At the first time the odd levels nearly vanish, so the errors are compared in absolute terms.
  const Signatures& result = solution.signatures;
  for (int time = 0; time < 2; ++time) {
    const Vector norms = level_norms(result.words, result.values.at(time, 0)),
                 errors =
                     level_distances(result.words, result.values.at(time, 0), direct.at(time, 0));
    for (int level = 1; level <= 3; ++level)
      BOOST_TEST(errors[level] <= level_sizes(study.problem)
                                      .absolute(result.times[time], level, norms[level],
                                                result.errors.at(time, 0)[level]));
  }
}

BOOST_AUTO_TEST_CASE(a_short_time_inside_a_large_face_is_flat) {
  Case study = on_manifold(case_of({"Times=1e-7", "Tolerance=1e-6"}), from_obj(tetrahedron_obj),
                           {{0.3, 0.3, 0}});
  study.problem.form = OneForm({{"1", "0", "0"}, {"0", "1", "0"}}, *study.problem.manifold);
  const Solution solution = solve(study);
  check_solution(study, solution, flat_motion(solution.signatures), 1e-12);
  BOOST_TEST(solution.passes[0].unknowns < 30000);
}

BOOST_AUTO_TEST_CASE(parametric_torus_is_the_torus) {
  check_reference("torus_motion",
                  {"Depth=3", "Manifold/Shape=parametric",
                   "Manifold/Embedding=(2+cos(v))*cos(u); (2+cos(v))*sin(u); sin(v)"});
}

BOOST_AUTO_TEST_CASE(reflecting_square_at_level_one) {
  for (const double time : {0.3, 1e-5}) {
    const Vector x = time > 0.1 ? Vector{0.2, 0.9, 0} : Vector{0, 0.998, 0};
    const Case study =
        on_manifold(case_of({"Depth=1", fmt::format("Times={}", time), "Tolerance=1e-5"}),
                    from_obj(square_obj(3)), {x});
    Table truth(1, 1, 4);
    truth.values() = {1, reflected_drift(x[0], time), reflected_drift(x[1], time), 0};
    check_solution(study, solve(study), truth, 1e-12);
  }
}

BOOST_AUTO_TEST_CASE(stopped_disc_at_a_finite_time) {
  // From the centre, Ψ_11 is half the mean of min(t, exit time), which is a Bessel series.
  const Solution solution =
      solve(case_of({"Manifold/Shape=disc", "Manifold/Boundary=stopped", "Points=0, 0", "Depth=2",
                     "Times=0.5", "Tolerance=1e-8"}));
  double mean = 0.5;
  for (const double zero : {2.404825557695773, 5.520078110286311, 8.653727912911013})
    mean -= 4 / (std::pow(zero, 3) * std::cyl_bessel_j(1, zero)) * std::exp(-square(zero) / 4);
  BOOST_CHECK_CLOSE_FRACTION(solution.signatures.values.at(0, 0)[3], mean / 2, 1e-8);
}

BOOST_AUTO_TEST_CASE(a_polygon_unrolls_to_a_line_and_ignores_other_components) {
  // With the arc length as the one letter, any closed curve gives flat motion.
  const auto curves = from_obj(
      "v 1 1 0\nv -1 1 0\nv -1 -1 0\nv 1 -1 0\nv 5 0 0\nv 6 0 0\nv 5 1 0\nl 1 2 3 4 1\nl 5 6 7 "
      "5\n");
  BOOST_TEST(curves->topology().components() == 2);
  Case study = on_manifold(case_of({"Times=2", "Tolerance=1e-7"}), curves, {{1, 0.7, 0}});
  study.problem.form = OneForm({{"-y", "x", "0"}}, *curves);
  const Solution solution = solve(study);
  check_solution(study, solution, flat_motion(solution.signatures), 1e-12);
}

BOOST_AUTO_TEST_CASE(the_estimate_allows_for_a_form_that_jumps) {
  // The letter is dθ on an arc of half-angle a, and 0 elsewhere. It is (a/π) dθ plus an exact
  // form, so at long times Ψ_11 grows at the rate (a/π)²/2.
  for (const double threshold : {0.8, 0.55, 0.3, -0.2}) {
    const Case study = case_of(
        {"Manifold/Shape=circle", "Depth=2", "Times=100, 200", "Points=1, 0", "Tolerance=1e-3",
         fmt::format("One-form/Components=-y*(x>{0}), x*(x>{0})", threshold)});
    const Signatures result = solve(study).signatures;
    const double growth = result.values.at(1, 0)[2] - result.values.at(0, 0)[2];
    const double allowed = result.errors.at(1, 0)[2] * result.values.at(1, 0)[2];
    BOOST_CHECK_SMALL(growth - 50 * square(std::acos(threshold) / pi), allowed / 2);
  }
}

BOOST_AUTO_TEST_CASE(a_tolerance_out_of_reach_is_marked_and_still_estimated) {
  const Solution solution = solve(reference_case(
      "sphere_motion", {"Depth=2", "Manifold/Degree=1", "Solver/Most unknowns=2000"}));
  BOOST_TEST(!solution.converged());
  const double error = largest(
      true_errors(solution.signatures, reference_values("sphere_motion", solution.signatures)));
  BOOST_TEST(error < largest(solution.signatures.errors));
  BOOST_TEST(error < 0.05);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
