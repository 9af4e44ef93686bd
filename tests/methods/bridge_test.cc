#include <cmath>

#include "algebra/tensor.h"
#include "fem/operators.h"
#include "helpers.h"

namespace sigfem::test {
namespace {

Case bridge(const std::string& from, const std::string& to, Settings settings) {
  settings.insert(settings.end(), {"Problem=bridge", "Points=" + from, "Bridge/End point=" + to});
  return case_of(settings);
}

/// The signature of a smooth curve on [0, 1], by extrapolation from two polylines.
Table curve_signature(const Words& words, const std::function<Vector(double)>& curve) {
  Table table(1, 1, words.size());
  for (const auto& [segments, weight] : {std::pair(500, -1.0 / 3), {1000, 4.0 / 3}}) {
    Vector points;
    for (int k = 0; k <= segments; ++k)
      for (const double x : curve(double(k) / segments)) points.push_back(x);
    add(table.values(), weight, path_signature(words, points.data(), segments + 1));
  }
  return table;
}

const std::string& method_of(const Solution& solution, int time, int point = 0) {
  return solution.passes[solution.entry(time, point).pass].method;
}

const std::string at_distance_one = "0.8414709848078965, 0, 0.5403023058681398", pole = "0, 0, 1";

}  // namespace

BOOST_AUTO_TEST_SUITE(methods_bridge)

BOOST_AUTO_TEST_CASE(reference_cases) {
  check_reference("sphere_bridge");
  check_reference("sphere_antipodes");
  check_reference("torus_bridge", {}, 3e-9);
  check_reference("sphere_short_bridge", {}, 9e-7);
}

BOOST_AUTO_TEST_CASE(level_one_is_the_chord_and_swapping_the_ends_reverses_the_words) {
  const std::string x = "1.1, 0.5, 0.35", y = "0.2, -0.6, 0.55";
  for (const char* times : {"Times=0.4", "Times=1e-4"}) {
    const Settings settings{"Manifold/Shape=ellipsoid", "Manifold/Radii=1.5, 1, 0.7", "Depth=3",
                            times};
    const Case study = bridge(x, y, settings);
    const Solution there = solve(study), back = solve(bridge(y, x, settings));
    BOOST_TEST((there.converged() && back.converged()));
    const Words& words = there.signatures.words;
    const Vector chord =
        difference(study.problem.manifold->position(study.problem.end_point.value()),
                   study.problem.positions()[0]);
    BOOST_TEST(distance(there.signatures.values.at(0, 0) + 1, chord.data(), 3) <
               1e-4 * norm(chord));
    Table reversed = back.signatures.values;
    for (int level = 1; level <= 3; ++level)
      for (std::size_t i = 0; i < words.count(level); ++i)
        reversed.at(0, 0)[words.offset(level) + words.reversed(level, i)] =
            std::pow(-1, level) * back.signatures.values.at(0, 0)[words.offset(level) + i];
    BOOST_TEST(largest(true_errors(there.signatures, reversed)) < 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(a_loop_starts_at_level_four_and_costs_the_same_however_short) {
  const Solution solution = solve(bridge("0.6, 0, 0.8", "0.6, 0, 0.8", {"Times=1e-3, 1e-6, 1e-9"}));
  BOOST_TEST(solution.converged());
  for (int i = 0; i < 3; ++i) {
    const double time = solution.signatures.times[i];
    const Vector norms =
        level_norms(solution.signatures.words, solution.signatures.values.at(i, 0));
    for (int level = 1; level <= 3; ++level)
      BOOST_TEST(norms[level] < 1e-4 * std::pow(time, level / 2.0));
    BOOST_CHECK_CLOSE_FRACTION(norms[4], square(time) / 12, 1e-4 + time);  // ‖Ω_ij Ω_ij‖ / 48
  }
  for (const PassRecord& pass : solution.passes) BOOST_TEST(pass.unknowns < 20000);
}

BOOST_AUTO_TEST_CASE(motion_is_the_average_of_bridges) {
  // Ψ(t, y) = ∫ p ψ(t, y, x) dx, where ψ(t, y, x) is the field ψ(t, x, y) reversed.
  const Case motion =
      reference_case("sphere_motion", {"Depth=3", "Times=1", "Output/Field depth=3"});
  Case study = motion;
  study.problem.end_point = study.problem.points[0];
  const Solution solution = solve(study);
  const Fields& fields = solution.fields[0];
  const SparseMatrix mass = assemble_motion(*fields.space, study.problem.form).mass;
  Vector masses(fields.space->unknowns());
  for (int k = 0; k < static_cast<int>(mass.values.size()); ++k)
    masses[mass.pattern->columns[k]] += mass.values[k];
  Signatures average = solution.signatures;
  for (std::size_t word = 0; word < fields.words.size(); ++word) {
    const int level = fields.words.level_of(word);
    const std::size_t start = fields.words.offset(level);
    const Vector& field = fields.values[start + fields.words.reversed(level, word - start)];
    double sum = 0;
    for (std::size_t node = 0; node < masses.size(); ++node)
      sum += masses[node] * std::exp(fields.extras.at("log_p")[node]) * field[node];
    average.values.at(0, 0)[word] = std::pow(-1, level) * sum;
  }
  BOOST_TEST(largest(true_errors(average, reference_values("sphere_motion", average))) < 1e-6);
}

BOOST_AUTO_TEST_CASE(no_gap_between_the_methods) {
  const Solution solution = solve(bridge(
      at_distance_one, pole,
      {"Depth=3", "Tolerance=1e-3", "Times=1e-6, 1e-4, 0.02, 0.04, 0.055, 0.07, 0.2, 1, 10"}));
  BOOST_TEST(solution.converged());
  BOOST_TEST(method_of(solution, 0) == "short lifetime");
  BOOST_TEST(method_of(solution, 3) == "short lifetime");
  BOOST_TEST(method_of(solution, 5) == "heat kernel");

  // A tighter tolerance hands the same lifetime to the other method.
  const Solution other =
      solve(bridge(at_distance_one, pole, {"Depth=3", "Tolerance=2e-5", "Times=0.04"}));
  BOOST_TEST(method_of(other, 0) == "heat kernel");
  const Vector gaps = level_distances(other.signatures.words, other.signatures.values.at(0, 0),
                                      solution.signatures.values.at(3, 0));
  const Vector norms = level_norms(other.signatures.words, other.signatures.values.at(0, 0));
  for (int level = 1; level <= 3; ++level)
    BOOST_TEST(gaps[level] / norms[level] < solution.signatures.errors.at(3, 0)[level]);
}

BOOST_AUTO_TEST_CASE(flat_letters_give_the_flat_bridge_by_every_method) {
  // With the angles as letters, level 3 of the bridge along v is v⊗v⊗v/6 + (t/6)(v⊗I + I⊗v − 2
  // e⊗v⊗e)/2.
  const Vector v{0.7, -0.4};
  for (const auto& [time, method] : {std::pair(0.1, "heat kernel"),
                                     {0.01, "short lifetime"},
                                     {0.01, "saddle point"},
                                     {1e-4, "geodesic limit"}}) {
    const Case study =
        bridge("1, 0, 1, 0",
               fmt::format("{}, {}, {}, {}", std::cos(v[0]), std::sin(v[0]), std::cos(v[1]),
                           std::sin(v[1])),
               {"Manifold/Shape=flat torus", "One-form/Components=-x2, x1, 0, 0; 0, 0, -x4, x3",
                "Depth=3", fmt::format("Times={}", time), fmt::format("Bridge/Method={}", method)});
    const Words words = study.problem.words();
    Table truth(1, 1, words.size());
    truth.values() = exponential(words, v);
    for (int a = 0; a < 2; ++a)
      for (int e = 0; e < 2; ++e) {
        truth.values()[words.position_of({a, e, e})] += time / 12 * v[a];
        truth.values()[words.position_of({e, e, a})] += time / 12 * v[a];
        truth.values()[words.position_of({e, a, e})] -= time / 6 * v[a];
      }
    const Solution solution = solve(study);
    check_solution(study, solution, truth, 1e-12);
    const auto [log_density, error] = solution.entry(0, 0).log_density;
    BOOST_TEST(std::abs(log_density + std::log(2 * pi * time) + dot(v, v) / (2 * time)) <= error,
               method);
  }
}

BOOST_AUTO_TEST_CASE(the_shortest_lifetimes_follow_the_geodesic) {
  const auto arc = [](double length) {
    return [=](double s) {
      return Vector{std::sin(length * (1 - s)), 0, std::cos(length * (1 - s))};
    };
  };
  for (const double length : {0.01, 2.5}) {
    const Case study = bridge(fmt::format("{}, 0, {}", std::sin(length), std::cos(length)), pole,
                              {"Depth=3", "Times=1e-12", "Tolerance=1e-3"});
    check_solution(study, solve(study), curve_signature(study.problem.words(), arc(length)), 1e-7);
  }
  const Case circle = bridge("0, 1", "1, 0", {"Manifold/Shape=circle", "Times=1e-9"});
  check_solution(circle, solve(circle),
                 curve_signature(circle.problem.words(),
                                 [](double s) {
                                   return Vector{std::sin(pi * s / 2), std::cos(pi * s / 2)};
                                 }),
                 1e-7);
}

BOOST_AUTO_TEST_CASE(the_cut_locus_is_flagged_and_masked_at_a_short_lifetime) {
  const Solution solution = solve(bridge(at_distance_one + "; 0, 0, -1", pole,
                                         {"Depth=2", "Times=1e-5", "Tolerance=1e-2",
                                          "Output/Field depth=2", "Solver/Most unknowns=5e4"}));
  BOOST_TEST(solution.entry(0, 0).reliable);
  BOOST_TEST(!solution.entry(0, 1).reliable);
  const Fields& fields = solution.fields[0];
  int reliable = 0;
  for (int node = 0; node < fields.space->nodes(); ++node) {
    if (fields.extras.at("reliable")[node] == 0) continue;
    ++reliable;
    const double z = fields.space->positions()[node][2], distance = std::acos(z);
    BOOST_REQUIRE_LT(distance, 3.05);
    BOOST_REQUIRE_SMALL(fields.values[3][node] - (1 - z), 1e-2 * distance + 1e-6);
    BOOST_REQUIRE_SMALL(fields.extras.at("varadhan_distance")[node] - distance, 1e-3);
  }
  BOOST_TEST(reliable > 0.8 * fields.space->nodes());
}

BOOST_AUTO_TEST_CASE(a_fixed_mesh_that_is_far_too_coarse_is_flagged) {
  BOOST_TEST(
      !solve(bridge(pole, pole, {"Times=1e-4", "Manifold/Refinements=2", "Manifold/Degree=2"}))
           .converged());
  BOOST_TEST(solve(bridge(pole, pole, {"Times=0.5", "Manifold/Refinements=3", "Manifold/Degree=2"}))
                 .converged());
}

BOOST_AUTO_TEST_CASE(bridges_with_a_boundary_still_end_at_the_end_point) {
  for (const char* boundary : {"Manifold/Boundary=reflecting", "Manifold/Boundary=stopped"}) {
    const Solution solution = solve(bridge(
        "0.5, 0", "-0.4, 0.5", {"Manifold/Shape=disc", boundary, "Depth=2", "Times=1e-5, 0.3"}));
    BOOST_TEST(solution.converged());
    for (int time = 0; time < 2; ++time)
      BOOST_TEST(distance(solution.signatures.values.at(time, 0) + 1, Vector{-0.9, 0.5}.data(), 2) <
                 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(a_long_bridge_survives_a_boundary_that_kills) {
  const Case study = bridge("0.5, 0", "-0.1, 0.5",
                            {"Manifold/Shape=disc", "Manifold/Boundary=stopped", "Depth=1",
                             "Times=200", "Tolerance=1e-6", "Output/Field depth=1"});
  const Solution solution = solve(study);
  Table chord(1, 1, 3);
  chord.values() = {1, -0.6, 0.5};
  check_solution(study, solution, chord, 1e-12);
  const Vector& log_p = solution.fields[0].extras.at("log_p");
  BOOST_CHECK_SMALL(largest(log_p) + 100 * square(2.404825557695773), 1.0);
}

BOOST_AUTO_TEST_CASE(bridges_that_cannot_exist_are_refused) {
  BOOST_CHECK(
      mentions(refusal([] {
                 bridge("0, 0", "0.6, 0.8", {"Manifold/Shape=disc", "Manifold/Boundary=stopped"});
               }),
               "lies on the stopped boundary"));
  BOOST_CHECK(mentions(refusal([] { bridge(pole, "", {}); }), "needs one end point"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
