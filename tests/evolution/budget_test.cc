#include "evolution/budget.h"

#include "helpers.h"

namespace sigfem::test {
namespace {

/// For Q2 on the sphere.
Layout layout_for(const Settings& settings, double unknowns, double bytes, int ranks) {
  Case study = case_of(settings);
  study.solver.memory = bytes;
  return choose_layout({study.problem, 2, unknowns / 4, {24, false, 24}, false}, study.solver,
                       ranks);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(evolution_budget)

BOOST_AUTO_TEST_CASE(words_are_shared_while_the_factor_fits_and_then_the_mesh) {
  const Layout roomy = layout_for({"Depth=3"}, 2e6, 64e9, 8);
  BOOST_TEST(!roomy.partitioned);
  const Layout tight = layout_for({"Depth=3"}, 2e6, 3e9, 8);
  BOOST_TEST(tight.partitioned);
  BOOST_TEST(tight.bytes <= 3e9);
}

BOOST_AUTO_TEST_CASE(words_are_split_for_few_points_only) {
  std::string many = "Points=0, 0, 1";
  for (int i = 0; i < 2000; ++i) many += "; 0, 0, 1";
  BOOST_TEST(layout_for({"Depth=6", "Points=0, 0, 1"}, 1e4, 64e9, 1).walked_depth <= 3);
  BOOST_TEST(layout_for({"Depth=6", many}, 1e4, 64e9, 1).walked_depth == 6);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
