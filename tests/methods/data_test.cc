#include <cmath>

#include "helpers.h"

namespace sigfem::test {
namespace {

Case on_the_sphere(Settings settings) {
  settings.insert(settings.end(), {"Depth=2", "Times=0.5", "Points=0, 0.6, 0.8", "Tolerance=1e-9",
                                   "Manifold/Refinements=1", "Manifold/Degree=8"});
  return case_of(settings);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(methods_data)

BOOST_AUTO_TEST_CASE(level_0_starts_from_a_payoff) {
  // z and z² − 1/3 are harmonics, which decay like exp(−t) and exp(−3t).
  Case study = on_the_sphere({});
  study.problem.payoff = Coefficients({"z"}, 3);
  const Signatures result = solve(study).signatures;
  const double z = 0.8, mean = z * std::exp(-0.5),
               mean_square = 1.0 / 3 + (z * z - 1.0 / 3) * std::exp(-1.5);
  BOOST_CHECK_SMALL(result.values.at(0, 0)[0] - mean, 1e-8);
  BOOST_CHECK_SMALL(result.values.at(0, 0)[3] - (mean_square - z * mean), 1e-8);
}

BOOST_AUTO_TEST_CASE(a_density_takes_the_place_of_a_point) {
  // A uniform start stays uniform, and then E|X_t − X_0|² = 2 (1 − exp(−t)).
  Case study = on_the_sphere({});
  study.problem.start_density = Coefficients({"1 / (4*pi)"}, 3);
  const Signatures result = solve(study).signatures;
  BOOST_CHECK_SMALL(result.values.at(0, 0)[3], 1e-8);
  BOOST_CHECK_SMALL(result.values.at(0, 0)[12] - (1 - std::exp(-0.5)) / 3, 1e-8);

  // So does the stationary law of a gradient drift, whose weight must not count twice.
  Case drifting = on_the_sphere({"Process/Drift=0, 0, 0.5"});
  drifting.problem.start_density = Coefficients({"exp(z) / (4*pi*sinh(1))"}, 3);
  drifting.problem.payoff = Coefficients({"z"}, 3);
  BOOST_CHECK_SMALL(solve(drifting).signatures.values.at(0, 0)[0] - (1 / std::tanh(1) - 1), 1e-8);
}

BOOST_AUTO_TEST_CASE(a_problem_that_no_method_takes_is_refused_with_the_reason) {
  Case study = on_the_sphere({"Problem=bridge", "Bridge/End point=0, 0, 1"});
  study.problem.start_density = Coefficients({"1"}, 3);
  BOOST_CHECK(mentions(refusal([&] { solve(study); }), "a bridge starts from a point"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
