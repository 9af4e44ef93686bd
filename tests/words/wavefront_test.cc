#include "words/wavefront.h"

#include "helpers.h"
#include "methods/compile.h"
#include "planning/discretisation.h"
#include "support/threads.h"
#include "time/series.h"
#include "words/walkers.h"

namespace sigfem::test {
namespace {

/// The values at the points, with the words above `walked_depth` split.
Table walked(const Case& study, bool is_single, int walked_depth) {
  const Problem& problem = study.problem;
  Observer silent;
  const Context context{study.solver, Communicator(), silent};
  const auto mesh = std::make_shared<Mesh>(uniform_mesh(*problem.manifold, 2, 3).value());
  Advection advection;
  advection.is_from_constants = true;
  advection.has_time = problem.form.has_time();
  const Series series(problem.times, problem.depth, 1e-6, advection);
  const Compiled compiled(problem);
  const Discretisation discretisation(
      mesh, problem, compiled.workload(size_of(*mesh), {series.terms()}, false), context);
  const System system = discretisation.system(compiled.pde);
  const auto solver = system.factors(series.shift());
  const Recurrence recurrence{
      std::vector(series.terms(), Step{system.operators.get(), solver.get(), series.history()}),
      series.unit(), series.weights(), series.contour()};
  const Layout layout{std::nullopt, is_single, Multivector::most_lanes, walked_depth};
  PointCollector at_points(problem.words(), series.weights(), system.probes);
  const auto walkers =
      walkers_for({system, recurrence, layout, problem.words(), at_points, nullptr});
  const Share all(Words(problem.form.letters(), walked_depth));
  for (const int part : {0, 1}) walkers->run(all.part(part, 2), [](std::size_t) {});
  return at_points.values;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(words_wavefront)

BOOST_AUTO_TEST_CASE(parts_fit_in_the_lanes_and_are_few) {
  BOOST_TEST(Wavefront::parts_of(Share(Words{3, 4})) == 2U);
  for (const Words& words : {Words(1, 9), Words(2, 9), Words(3, 6), Words(70, 1), Words(11, 3)}) {
    const Share all(words);
    const std::size_t parts = Wavefront::parts_of(all);
    BOOST_TEST(parts <= 1 + 1.5 * double(words.size()) / Wavefront::most_lanes);
    for (std::size_t part = 0; part < parts; ++part)
      BOOST_TEST(all.part(part, parts).work() <= std::size_t{Wavefront::most_lanes});
  }
}

BOOST_AUTO_TEST_CASE(wavefronts_give_what_the_walk_gives_wherever_they_split) {
  for (Settings settings : std::vector<Settings>{
           {"Depth=5"},
           {"Depth=4", "Manifold/Shape=disc", "Manifold/Boundary=stopped",
            "Points=0.3, 0.4; -0.8, 0.1"},
           {"Depth=3", "One-form/Time letter=first"},
           {"Depth=3", "One-form/Components=y, 0, x; 1, z, 0", "One-form/Integrals=lead-lag"}})
    BOOST_TEST_CONTEXT(settings.back()) {
      settings.insert(settings.begin(), {"Times=0.2, 0.3", "Points=0, 0.6, 0.8; 0.48, 0.6, -0.64",
                                         "Manifold/Degree=2"});
      const Case study = case_of(settings);
      Signatures rough(study.problem.words(), study.problem.times, 2);
      const Table truth = walked(study, false, study.problem.depth);
      for (int depth = study.problem.depth; depth >= std::max(1, study.problem.depth - 3);
           --depth) {
        with_threads(1 + depth % 2, [&] { rough.values = walked(study, true, depth); });
        BOOST_TEST(largest(true_errors(rough, truth)) < 2e-5, "split after " << depth);
      }
    }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
