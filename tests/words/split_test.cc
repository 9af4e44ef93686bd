#include <cmath>

#include "helpers.h"
#include "words/contour.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(words_split)

BOOST_AUTO_TEST_CASE(a_contour_gives_back_each_term_with_its_alias) {
  constexpr int terms = 13, points = 16;
  const Contour contour{0.8, points};
  std::mt19937 random(3);
  const Vector series = random_vector(random, points + terms);
  const Matrix evaluation = contour.evaluation(points + terms),
               interpolation = contour.interpolation(terms);
  Vector read(terms);
  for (int b = 0; b < contour.bundles(); ++b) {
    Vector values(kernels::bundle);
    for (int k = 0; k < points + terms; ++k)
      add(values, series[k], evaluation.row(b * (points + terms) + k));
    for (int k = 0; k < terms; ++k) read[k] += dot(interpolation.row(b * terms + k), values);
  }
  for (int k = 0; k < terms; ++k)
    BOOST_CHECK_SMALL(read[k] - (series[k] - std::pow(0.8, points) * series[k + points]), 1e-13);
}

BOOST_AUTO_TEST_CASE(split_words_equal_those_solved_for) {
  for (Settings settings :
       std::vector<Settings>{{"Depth=8", "Times=0.1, 1", "Points=0, 0.6, 0.8; 1, 0, 0"},
                             {"Depth=11", "Manifold/Shape=disc", "Manifold/Boundary=stopped",
                              "Times=0.3, inf", "Points=0.2, 0.5"},
                             {"Depth=6", "Problem=bridge", "Bridge/End point=0, 0, 1",
                              "One-form/Components=y, 0, x; 1, z, 0; 0, 0, 1; 0, x, 0"}}) {
    settings.insert(settings.end(),
                    {"Manifold/Refinements=0", "Manifold/Degree=5", "Tolerance=1e-8"});
    Case study = case_of(settings);
    const Solution split = solve(study);
    BOOST_TEST(split.passes[0].walked_depth < study.problem.depth);
    study.solver.may_split = false;
    BOOST_TEST(largest(true_errors(split.signatures, solve(study).signatures.values)) < 1e-9);
  }
}

BOOST_AUTO_TEST_CASE(estimates_of_split_words_cover_their_error_in_time) {
  // The truth is the plain walk on the same mesh, with a far longer series.
  for (const char* times : {"Times=0.3", "Times=0.02, 0.1, 0.7"}) {
    Case study = on_manifold(case_of({times, "Depth=6", "Manifold/Refinements=2",
                                      "Manifold/Degree=2", "Tolerance=1e-11"}),
                             from_obj(tetrahedron_obj), {{0, 0, 0}, {0.3, 0.3, 0}});
    study.solver.may_split = false;
    const Table truth = solve(study).signatures.values;
    study.solver.may_split = true;
    for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7})
      BOOST_TEST_CONTEXT(times << " to " << tolerance) {
        study.problem.tolerance = tolerance;
        const Solution solution = solve(study);
        BOOST_TEST(solution.passes[0].walked_depth < study.problem.depth);
        check_solution(study, solution, truth, 1e-10);
      }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
