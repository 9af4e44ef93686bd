#include <cmath>

#include "algebra/tensor.h"
#include "helpers.h"
#include "methods/mesh/local_loops.h"
#include "recovery/remainders.h"
#include "support/eigen.h"

namespace sigfem::test {
namespace {

LocalGeometry geometry_of(const Case& study) {
  return {*study.problem.manifold, study.problem.points[0]};
}

/// Checks that each figure is within its own estimate and `share` of the curvature's size.
void check_recovery(const LoopStudy& found, const LocalGeometry& geometry, double share) {
  const Curvature exact = curvature_of(geometry);
  const Shape shape(geometry);
  const Curvature& own = found.curvature;
  const double size = std::max(norm(exact.ricci.entries()), norm(exact.b_dot_h.entries()));
  const auto check = [&](const char* name, double error, double estimate, double scale) {
    BOOST_TEST(error <= estimate, name << ": error " << error << ", estimate " << estimate);
    BOOST_TEST(error <= share * scale, name << ": error " << error << " of " << scale);
  };
  BOOST_TEST(own.dimension == exact.dimension);
  check("metric", distance(own.metric.entries(), exact.metric.entries()), found.errors.metric, 1);
  check("Ric", distance(own.ricci.entries(), exact.ricci.entries()), found.errors.ricci, size);
  check("<B, H>", distance(own.b_dot_h.entries(), exact.b_dot_h.entries()), found.errors.b_dot_h,
        size);
  check("S", std::abs(own.scalar_curvature - exact.scalar_curvature), found.errors.scalar_curvature,
        size);
  check("|H|", std::abs(own.mean_curvature_norm - exact.mean_curvature_norm),
        found.errors.mean_curvature_norm, std::sqrt(size));
  const ShapeEstimate& estimate = found.shape.value();
  check("B", distance(estimate.shape.second_form, shape.second_form), estimate.second_form_error,
        norm(shape.second_form) * std::min(1.0, 1e-3 / share));
  check("R", distance(estimate.shape.riemann(), shape.riemann()), estimate.riemann_error(), size);
}

const Settings ellipsoid{"Manifold/Shape=ellipsoid", "Manifold/Radii=1.5, 1, 0.8",
                         "Points=0.9, 0.5, 0.5"};

Case curvature_case(Settings settings) {
  settings.emplace_back("Problem=curvature");
  return case_of(settings);
}

}  // namespace

BOOST_AUTO_TEST_SUITE(recovery_curvature)

BOOST_AUTO_TEST_CASE(exact_geometry_matches_closed_forms) {
  const double v = 2.5, from_axis = 2 + std::cos(v);
  const Curvature torus = curvature_of(geometry_of(
      case_of({"Manifold/Shape=torus", fmt::format("Points=0, {}, {}", from_axis, std::sin(v))})));
  BOOST_CHECK_SMALL(torus.scalar_curvature - 2 * std::cos(v) / from_axis, 1e-9);
  BOOST_CHECK_SMALL(torus.mean_curvature_norm - (1 + std::cos(v) / from_axis) / 2, 1e-9);

  const Case study = case_of(ellipsoid);
  const Vector x = study.problem.positions()[0];
  const double support = square(x[0] / 2.25) + square(x[1]) + square(x[2] / 0.64);
  BOOST_CHECK_CLOSE_FRACTION(curvature_of(geometry_of(study)).scalar_curvature,
                             2 / square(1.2 * support), 1e-9);
}

BOOST_AUTO_TEST_CASE(traces_of_the_expansion_have_their_known_values) {
  struct Known {
    std::string shape;
    double sum, printed_sum;
  };
  for (const Known& known :
       {Known{"sphere", -42, -100}, {"3-sphere", -120, -280}, {"flat torus", -90, -90}}) {
    const LocalGeometry geometry = geometry_of(case_of({"Manifold/Shape=" + known.shape}));
    const Curvature exact = curvature_of(geometry);
    const XiTraces traces(expand_loop(geometry).xi, exact.metric);
    BOOST_CHECK_SMALL(
        (view(traces.tangential).trace() + view(traces.normal).trace()) / exact.dimension -
            known.sum,
        1e-6);
    BOOST_CHECK_SMALL(
        (view(printed_tangential_trace(exact)).trace() + view(traces.normal).trace()) /
                exact.dimension -
            known.printed_sum,
        1e-6);
  }
}

BOOST_AUTO_TEST_CASE(recovery_inverts_the_expansion_in_any_codimension) {
  for (const char* embedding :
       {"2*cos(u) + 0.3*cos(v); sin(u); cos(v) + 0.2*sin(u + v); sin(v); 0.4*cos(u - v)",
        "cos(u); sin(u); cos(v); sin(v); (1.5 + 0.3*cos(u))*cos(w); (1.5 + 0.4*sin(v))*sin(w)"}) {
    Case study =
        case_of({"Manifold/Shape=parametric", std::string("Manifold/Embedding=") + embedding});
    study.problem.points[0] = {5, {0.3, 0.6, study.problem.manifold->dimension() == 3 ? 0.2 : 0}};
    const Curvature exact = curvature_of(geometry_of(study)),
                    found = curvature_from(expand_loop(geometry_of(study)));
    BOOST_TEST(found.dimension == exact.dimension);
    BOOST_TEST(distance(found.metric.entries(), exact.metric.entries()) < 1e-10);
    BOOST_TEST(distance(found.ricci.entries(), exact.ricci.entries()) < 1e-8);
    BOOST_TEST(distance(found.b_dot_h.entries(), exact.b_dot_h.entries()) < 1e-8);

    const LocalGeometry geometry = geometry_of(study);
    const Shape shape =
        shape_from(TangentSpace(expand_loop(geometry).theta.data(), exact.metric.rows()),
                   expand_loop_to_level_5(geometry).data());
    BOOST_TEST(distance(shape.second_form, Shape(geometry).second_form) < 1e-8);
    BOOST_TEST(distance(shape.curvature().ricci.entries(), exact.ricci.entries()) < 1e-8);
  }
}

BOOST_AUTO_TEST_CASE(loops_follow_the_expansion_and_give_the_curvature_of_surfaces) {
  // The benchmark `smooth_curvature` has the ellipsoid, which takes as long as the torus.
  for (const Settings& settings : std::vector<Settings>{
           {"Manifold/Radii=0.01", "Points=0.006, 0, 0.008"},
           {"Manifold/Radii=30"},
           {"Manifold/Shape=torus", "Points=1.1, 0.3, 0.5"},
           {"Manifold/Shape=flat torus"},
           {"Manifold/Shape=parametric", "Points=vertex 5", "Tolerance=1e-4",
            "Manifold/Embedding=cos(u); sin(u) + 0.2*sin(u + v); cos(v); sin(v) + 0.2*cos(u - v)"}})
    BOOST_TEST_CONTEXT(settings[0]) {
      const Case study = curvature_case(settings);
      Observer silent;
      const ExpansionCheck check =
          check_expansions(study.problem, 0, {study.solver, Communicator(), silent});
      for (const Remainders& level : check.levels)
        BOOST_CHECK_SMALL(level.observed_order.value() - level.expected_order, 0.35);
      check_recovery(check.loops.value(), geometry_of(study), 5e-4);
    }
}

BOOST_AUTO_TEST_CASE(loops_give_the_curvature_of_the_three_sphere) {
  // To adapt the mesh takes a minute, so the benchmark `smooth_curvature` does that.
  const Case study = curvature_case({"Manifold/Shape=3-sphere", "Points=0.5, 0.1, 0.7, 0.5",
                                     "Manifold/Refinements=1", "Manifold/Degree=6"});
  Observer silent;
  check_recovery(study_loops(study.problem, 0, {study.solver, Communicator(), silent}),
                 geometry_of(study), 1e-2);
}

BOOST_AUTO_TEST_CASE(local_loops_are_those_of_the_whole_mesh) {
  const Case study =
      on_manifold(case_of({"Problem=bridge", "Depth=5", "Times=0.5, 2", "Tolerance=1e-8",
                           "Manifold/Refinements=3", "Bridge/End point=vertex 0"}),
                  from_obj(tetrahedron_obj), {{0.3, 0.2, 0}});
  Case loops = study;
  const Location point = loops.problem.points[0];
  loops.problem.end_point = point;
  const LocalLoops local(
      std::make_shared<Mesh>(uniform_mesh(*study.problem.manifold, 2, 3).value()), {0.25, 1}, 1e-9);
  const Table values = local.at(point, local.space().probe(point), 2).values,
              whole = solve(loops).signatures.values;
  for (const int time : {0, 1})
    for (const int level : {4, 5})
      BOOST_TEST(
          level_distances(study.problem.words(), values.at(time, 0), whole.at(time, 0))[level] <
          1e-6 * level_norms(study.problem.words(), whole.at(time, 0))[level]);
}

BOOST_AUTO_TEST_CASE(local_loops_know_their_error_in_time) {
  const Case study = on_manifold(case_of({"Depth=5"}), from_obj(tetrahedron_obj), {{0.3, 0.2, 0}});
  const Location point = study.problem.points[0];
  const auto mesh = std::make_shared<Mesh>(uniform_mesh(*study.problem.manifold, 2, 4).value());
  const auto loops_to = [&](double tolerance) {
    const LocalLoops local(mesh, {0.25, 1}, tolerance);
    return local.at(point, local.space().probe(point), 0.2);
  };
  const Words words = study.problem.words();
  const Table truth = loops_to(1e-11).values;
  for (const double tolerance : {1e-2, 1e-4, 1e-6}) {
    const LocalLoops::Loops loops = loops_to(tolerance);
    for (const int time : {0, 1})
      for (const int level : {4, 5}) {
        const double estimate = loops.errors.at(time, 0)[level];
        BOOST_TEST(level_distances(words, loops.values.at(time, 0), truth.at(time, 0))[level] <
                   estimate);
        BOOST_TEST(estimate < 10 * tolerance * level_norms(words, truth.at(time, 0))[level]);
      }
  }
}

BOOST_AUTO_TEST_CASE(cases_that_show_no_curvature_are_refused) {
  BOOST_CHECK(mentions(refusal([] { curvature_case({"Manifold/Shape=circle"}); }), "curve"));
  BOOST_CHECK(
      mentions(refusal([] { curvature_case({"One-form/Components=1, 0, 0"}); }), "dF only"));
  BOOST_CHECK(mentions(
      refusal([] {
        curvature_case({"Manifold/Shape=disc", "Points=0.995, 0"}).prepare_for_expansions();
      }),
      "too near the boundary"));
  BOOST_CHECK(mentions(refusal([] {
                         curvature_case({"Curvature/Scale=0.1", "Times=1, 2, 3"});
                       }),
                       "already"));
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
