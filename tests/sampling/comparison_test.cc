#include "sampling/comparison.h"

#include "helpers.h"
#include "sampling/simulate.h"

namespace sigfem::test {
namespace {

bool agree(const Words& words, const Measurement& a, const Measurement& b) {
  const std::vector<LevelComparison> levels = compare(words, {{a, b}});
  return std::all_of(levels.begin(), levels.end(),
                     [](const LevelComparison& level) { return level.verdict != Verdict::differ; });
}

Measurement exact(const Vector& values) {
  Measurement result;
  result.values = values;
  return result;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(sampling_comparison)

BOOST_AUTO_TEST_CASE(right_results_pass_over_many_seeds) {
  const Problem problem = reference_case("sphere_motion", {"Depth=5", "Times=0.25"}).problem;
  const Signatures shape(problem.words(), problem.times, 1);
  const Measurement truth = exact(reference_values("sphere_motion", shape).values());
  Observer silent;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const Simulation simulation =
        simulate(problem, {500, std::nullopt, seed}, Communicator(), silent);
    Measurement sampled = exact(simulation.signatures.values.values());
    sampled.standard_errors = simulation.standard_errors.values();
    sampled.paths = 500;
    BOOST_TEST(agree(shape.words, sampled, truth), "seed " << seed);
  }
}

BOOST_AUTO_TEST_CASE(words_of_no_variance_are_held_to_the_solvers_own_error) {
  const Words words(2, 1);
  Measurement sampled = exact({1, 0.5, 0.2}), solved = exact({1, 0.50001, 0.21});
  sampled.standard_errors = {0, 1e-17, 0.01};
  sampled.paths = 1e5;
  BOOST_TEST(!agree(words, sampled, solved));
  solved.systematic_errors = {0, 2e-5};
  BOOST_TEST(agree(words, sampled, solved));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
