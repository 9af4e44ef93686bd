#include "sampling/simulate.h"

#include <cmath>

#include "helpers.h"

namespace sigfem::test {
namespace {

Simulation simulated(const Case& study, std::int64_t paths, std::uint64_t seed = 1) {
  Observer silent;
  return simulate(study.problem, {paths, study.sampling.steps, seed}, Communicator(), silent);
}

/// Of the words that vary.
Vector z_scores(const Simulation& simulation, const Table& truth) {
  Vector scores;
  for (std::size_t i = 0; i < truth.values().size(); ++i) {
    const double gap = simulation.signatures.values.values()[i] - truth.values()[i];
    const double error = simulation.standard_errors.values()[i];
    if (error > 1e-12)
      scores.push_back(gap / error);
    else
      BOOST_TEST(std::abs(gap) < 1e-4);
  }
  return scores;
}

/// The solver and the simulation share nothing but the description of the problem.
void check_against_solver(const Case& study, std::int64_t paths = 20000) {
  const Solution solution = solve(study);
  BOOST_TEST(solution.converged());
  const Simulation simulation = simulated(study, paths);
  BOOST_TEST(simulation.entries[0].has_enough_paths);
  for (const double z : z_scores(simulation, solution.signatures.values))
    BOOST_TEST(std::abs(z) < 4.2);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(sampling_simulate)

BOOST_AUTO_TEST_CASE(standard_errors_are_neither_short_nor_padded) {
  // Words are correlated, so it takes many seeds to pin the spread of the z-scores down.
  for (const auto& [name, time] : {std::pair("sphere_motion", "Times=1"),
                                   {"sphere_bridge", "Times=0.5"},
                                   {"disc_stopped", "Times=inf"}}) {
    const Case study = reference_case(name, {"Depth=3", time});
    Vector all;
    for (int seed = 1; seed <= 60; ++seed) {
      const Simulation simulation = simulated(study, 1000, seed);
      for (const double z : z_scores(simulation, reference_values(name, simulation.signatures)))
        all.push_back(z);
    }
    BOOST_TEST_INFO(name);
    BOOST_CHECK_SMALL(norm(all) / std::sqrt(all.size()) - 1, 0.12);
  }
}

BOOST_AUTO_TEST_CASE(the_bias_of_few_steps_is_measured) {
  const Simulation simulation = simulated(
      reference_case("sphere_motion", {"Depth=4", "Times=1", "Monte Carlo/Steps=16"}), 2000000);
  const Table truth = reference_values("sphere_motion", simulation.signatures);
  const double bias = distance(simulation.signatures.values.at(0, 0) + 40, truth.at(0, 0) + 40, 81);
  BOOST_TEST(!simulation.entries[0].bias_is_small);
  BOOST_CHECK_CLOSE_FRACTION(simulation.entries[0].bias[4], bias, 0.35);
}

BOOST_AUTO_TEST_CASE(every_domain_agrees_with_the_solver) {
  const std::string moebius = "Manifold/File=" SIGFEM_SOURCE "/meshes/moebius.msh";
  for (Settings settings : std::vector<Settings>{
           {"Manifold/Shape=ellipsoid", "Manifold/Radii=1.5, 1, 0.6", "Points=1, 0.5, 0.33"},
           {"Manifold/Shape=3-sphere", "Depth=2"},
           {"Manifold/Shape=parametric", "Manifold/Embedding=2*cos(u); sin(u); 0.5*sin(2*u)"},
           {"Manifold/Shape=disc", "Points=0.9, 0.1", "One-form/Components=-y, x; 1, 0"},
           {"Manifold/Shape=disc", "Manifold/Boundary=stopped", "Manifold/Element=triangle",
            "Points=0.95, 0.1"},
           {"Manifold/Shape=file", moebius, "Points=0, 1, 0"},
           {"Manifold/Shape=file", moebius, "Points=0, 1, 0", "Manifold/Boundary=stopped",
            "Times=inf"}})
    BOOST_TEST_CONTEXT(settings[0] << ", " << settings.back()) {
      settings.insert(settings.begin(), {"Depth=3", "Times=0.4", "Tolerance=1e-3"});
      check_against_solver(case_of(settings));
    }
}

BOOST_AUTO_TEST_CASE(polyhedra_agree_with_the_solver_from_a_vertex) {
  const Case plain = case_of({"Depth=3", "Times=0.1", "Tolerance=1e-3"});
  check_against_solver(on_manifold(plain, from_obj(tetrahedron_obj), {{1, 0, 0}}));
  check_against_solver(
      on_manifold(plain, from_obj("v 0 0 0\nv 0.3 0 0\nv 0.3 0.4 0.1\nl 1 2 3\n"), {{0.3, 0, 0}}));
}

BOOST_AUTO_TEST_CASE(bridges_agree_with_the_solver) {
  for (Settings settings : std::vector<Settings>{
           // Two shortest ways, of which a single guide would find one.
           {"Manifold/Shape=flat torus", "Points=1, 0, 1, 0",
            "Bridge/End point=-0.9998, 0.02, 0.8, 0.6", "Times=0.5", "Depth=2"},
           {"Manifold/Shape=torus", "Points=3, 0, 0", "Bridge/End point=1.5, 1.5, 1", "Times=1e-3",
            "Tolerance=1e-5", "Depth=2"},
           {"Manifold/Shape=disc", "Points=0.8, 0", "Bridge/End point=0.3, 0.6"},
           {"Manifold/Shape=disc", "Points=0.8, 0", "Bridge/End point=0.3, 0.6",
            "Manifold/Boundary=stopped"}})
    BOOST_TEST_CONTEXT(settings[0] << ", " << settings.back()) {
      settings.insert(settings.begin(), {"Problem=bridge", "Depth=3", "Times=0.3"});
      check_against_solver(case_of(settings), 5000);
    }
  Case faceted = on_manifold(case_of({"Depth=2", "Times=0.1", "Tolerance=1e-3"}),
                             from_obj(tetrahedron_obj), {{0.3, 0.3, 0}, {0.3, 0.06, 0.27}});
  faceted.problem.end_point = faceted.problem.points.back();
  faceted.problem.points.pop_back();
  check_against_solver(faceted, 10000);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
