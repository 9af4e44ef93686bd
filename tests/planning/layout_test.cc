#include "planning/layout.h"

#include "helpers.h"
#include "methods/compile.h"

namespace sigfem::test {
namespace {

/// For Q2 on the sphere.
Layout layout_for(const Settings& settings, double unknowns, double bytes, int ranks,
                  std::optional<double> interface = {}) {
  Case study = case_of(settings);
  study.solver.memory = bytes;
  const Compiled compiled(study.problem);
  return choose_layout(
      {{compiled.pde, compiled.goal}, {2, unknowns / 4}, {24, false, 24}, false, interface},
      study.solver, ranks);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(planning_layout)

BOOST_AUTO_TEST_CASE(many_words_are_shared_while_the_factor_fits_and_then_the_mesh) {
  const Settings deep{"Depth=9", "Solver/Split words=no"};
  BOOST_TEST(!layout_for(deep, 4e5, 64e9, 8).partitioned());
  const Layout tight = layout_for(deep, 2e6, 3e9, 8);
  BOOST_TEST(tight.partitioned());
  BOOST_TEST(tight.bytes <= 3e9);
}

BOOST_AUTO_TEST_CASE(for_few_words_the_mesh_is_shared_if_its_interface_is_short) {
  BOOST_TEST((layout_for({"Depth=3"}, 1e5, 64e9, 2).mesh_solver == MeshSolver::schur));
  BOOST_TEST(!layout_for({"Depth=3"}, 1e5, 64e9, 2, 1e4).partitioned());
  BOOST_TEST(!layout_for({"Depth=3"}, 1e5, 64e9, 1).partitioned());
}

BOOST_AUTO_TEST_CASE(memory_grows_with_the_depth_and_not_with_the_words) {
  const auto beside_results = [](int depth) {
    const Settings settings{"Depth=" + std::to_string(depth), "Points=0, 0, 1"};
    return layout_for(settings, 2e4, 1e15, 1).bytes - result_bytes(case_of(settings).problem);
  };
  // Level 16 has 81 times the words of level 12, and an even split would hold 9 times as many.
  BOOST_TEST(beside_results(16) < 1.5 * beside_results(12));
}

BOOST_AUTO_TEST_CASE(words_are_split_for_few_points_only) {
  std::string many = "Points=0, 0, 1";
  for (int i = 0; i < 2000; ++i) many += "; 0, 0, 1";
  BOOST_TEST(layout_for({"Depth=6", "Points=0, 0, 1"}, 1e4, 64e9, 1).walked_depth <= 3);
  BOOST_TEST(layout_for({"Depth=6", many}, 1e4, 64e9, 1).walked_depth == 6);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
