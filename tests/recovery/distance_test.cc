#include "recovery/distance.h"

#include <cmath>

#include "helpers.h"

namespace sigfem::test {
namespace {

DistanceStudy recovered(Settings settings) {
  settings.emplace_back("Problem=distance");
  const Case study = case_of(settings);
  Observer silent;
  return recover_distances(study.problem, {study.solver, Communicator(), silent});
}

void check_distance(const DistanceEstimate& estimate, double exact) {
  BOOST_TEST(estimate.settled);
  BOOST_TEST(std::abs(estimate.distance.value - exact) <=
             std::min(estimate.distance.error, 1e-3 * exact));
  BOOST_TEST(std::abs(estimate.extrapolated.value - exact) <=
             std::min(estimate.extrapolated.error, 1e-3 * exact));
  BOOST_TEST(std::abs(estimate.varadhan.value - exact) <= estimate.varadhan.error);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(recovery_distance)

BOOST_AUTO_TEST_CASE(estimates_on_a_great_circle_match_the_table) {
  constexpr double radius = 20;
  const DistanceStudy study =
      recovered({"Depth=8", "Manifold/Radii=20", "Bridge/End point=0, 12, 16",
                 fmt::format("Points={}, {}, {}", radius * std::sin(1.5), 12 * std::cos(1.5),
                             16 * std::cos(1.5))});
  const DistanceEstimate& estimate = study.estimates[0];
  check_distance(estimate, 1.5 * radius);
  const std::vector<std::array<double, 3>> table{{1, 1.363278, 1.363278},
                                                 {2, 1.410588, 1.459541},
                                                 {4, 1.447680, 1.489771},
                                                 {6, 1.463124, 1.495518},
                                                 {8, 1.471549, 1.497506}};
  for (const auto& [level, root, ratio] : table) {
    BOOST_CHECK_SMALL(estimate.roots[int(level) - 1] / radius - root, 5e-6);
    BOOST_CHECK_SMALL(estimate.ratios[int(level) - 1] / radius - ratio, 5e-6);
  }
}

BOOST_AUTO_TEST_CASE(distance_is_also_a_field) {
  const DistanceStudy study =
      recovered({"Depth=6", "Manifold/Shape=flat torus", "Bridge/End point=1, 0, 1, 0",
                 "Points=0, 1, 0.6, 0.8", "Output/Field depth=1", "Tolerance=1e-3"});
  check_distance(study.estimates[0], std::hypot(pi / 2, std::atan2(0.8, 0.6)));
  const Fields& fields = study.bridges.fields[0];
  int reliable = 0;
  for (int node = 0; node < fields.space->nodes(); ++node) {
    if (fields.extras.at("reliable")[node] == 0) continue;
    const double* x = fields.space->positions()[node];
    const double exact = std::hypot(std::atan2(x[1], x[0]), std::atan2(x[3], x[2]));
    BOOST_REQUIRE_LE(std::abs(fields.extras.at("distance")[node] - exact),
                     fields.extras.at("distance_error")[node] + 1e-6);
    ++reliable;
  }
  BOOST_TEST(reliable > fields.space->nodes() / 3);
}

BOOST_AUTO_TEST_CASE(a_long_lifetime_does_not_settle) {
  const DistanceEstimate estimate =
      recovered({"Depth=5", "Times=0.2", "Points=0.6, 0, 0.8", "Bridge/End point=0, 0, 1"})
          .estimates[0];
  BOOST_TEST(!estimate.settled);
  BOOST_TEST(std::abs(estimate.distance.value - std::acos(0.8)) <= estimate.distance.error);
  BOOST_CHECK_CLOSE_FRACTION(estimate.lower_bound, std::hypot(0.6, 0.2), 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
