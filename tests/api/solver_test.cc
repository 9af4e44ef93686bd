#include "sigfem/solver.h"

#include <atomic>
#include <cmath>

#include "helpers.h"

namespace sigfem::test {
namespace {

Question from_the_pole() {
  Question question;
  question.depth = 3;
  question.times = {0.5};
  question.points = {Vector{0, 0, 1}};
  question.tolerance = 1e-6;
  return question;
}

Function reverting(double rate) {
  return {[rate](const Vector& positions, int) { return scaled(-rate, positions); }};
}

}  // namespace

BOOST_AUTO_TEST_SUITE(api_solver)

BOOST_AUTO_TEST_CASE(a_graph_is_a_domain) {
  // It leaves 0 at the rate 2, and comes back from 3 at the rate 1.
  Question question;
  question.depth = 1;
  question.tolerance = 1e-10;
  const Answer answer =
      Solver(Domain::graph({0, 3}, 1, {2, 2, {{0, 1, 2}, {1, 0, 1}}})).solve(question);
  BOOST_CHECK_CLOSE_FRACTION(answer.value(0, 0, {1}), 2 * (1 - std::exp(-3)), 1e-10);
}

BOOST_AUTO_TEST_CASE(a_solver_answers_one_question_after_another) {
  Solver solver(Domain::box({{-9, 9}}));
  Question question;
  question.depth = 2;
  question.points = {Vector{1}};
  question.tolerance = 1e-7;
  for (const double rate : {1.0, 1.0, 2.5, 0.3}) {
    question.drift = rate == 1 ? Coefficient("-x") : reverting(rate);
    const Answer answer = solver.solve(question);
    const double mean = std::exp(-rate) - 1, variance = (1 - std::exp(-2 * rate)) / (2 * rate);
    BOOST_TEST(answer.converged);
    BOOST_CHECK_CLOSE_FRACTION(answer.value(0, 0, {1}), mean, 1e-7);
    BOOST_CHECK_CLOSE_FRACTION(answer.value(0, 0, {1, 1}), (square(mean) + variance) / 2, 1e-7);
  }
}

BOOST_AUTO_TEST_CASE(what_is_reused_follows_from_the_values) {
  Description description;
  description.manifold.shape = Description::Shape::box;
  description.manifold.bounds = {{-9, 9}};
  description.equation.drift = Description::Rows{{"-rate*x"}};
  description.depth = 1;
  description.points = {Vector{1}};
  description.tolerance = 1e-7;
  Solver solver;
  const auto assembles = [&](double rate) {
    description.constants["rate"] = rate;
    const Answer answer = solver.solve_for(description);
    BOOST_CHECK_CLOSE_FRACTION(answer.value(0, 0, {1}), std::exp(-rate) - 1, 1e-7);
    return answer.report.find("\"assembly\"") != std::string::npos;
  };
  description.refinements = 4;
  description.degree = 8;
  BOOST_TEST(assembles(1));
  BOOST_TEST(!assembles(1));
  BOOST_TEST(assembles(0.5));
  description.monte_carlo.seed = 7;
  description.depth = 2;
  BOOST_TEST(!assembles(0.5));
  description.equation.boundary = Description::Boundary::stopped;
  BOOST_TEST(assembles(0.5));
}

BOOST_AUTO_TEST_CASE(a_function_is_differentiated_by_its_constants) {
  Description description;
  description.manifold.shape = Description::Shape::box;
  description.manifold.bounds = {{-9, 9}};
  description.equation.drift = Function{[](const Vector& rows, int coordinates) {
                                          Vector drifts;
                                          for (std::size_t i = 0; i < rows.size(); i += coordinates)
                                            drifts.push_back(-rows[i + 1] * rows[i]);
                                          return drifts;
                                        },
                                        false,
                                        {"rate"}};
  description.constants["rate"] = 0.7;
  description.depth = 1;
  description.points = {Vector{2}};
  description.derivatives = {"rate", "start"};
  const Answer answer = Solver().solve_for(description);

  // The words are () and (1), and the mean of the second is 2 (exp(-rate) - 1).
  const Derivatives& found = answer.derivatives;
  BOOST_TEST((found.by == std::vector<std::string>{"rate", "start_1"}));
  BOOST_CHECK_CLOSE_FRACTION(found.values.at(1), -2 * std::exp(-0.7), 1e-6);
  BOOST_CHECK_CLOSE_FRACTION(found.values.at(3), std::expm1(-0.7), 1e-6);
  BOOST_CHECK_CLOSE_FRACTION(answer.gradient({5, 3}).by.at("rate").values.at(0),
                             -6 * std::exp(-0.7), 1e-6);
  BOOST_CHECK_THROW(answer.gradient({1}), InputError);
}

BOOST_AUTO_TEST_CASE(a_shape_follows_its_constants) {
  Description description;
  description.manifold.shape = Description::Shape::parametric;
  description.manifold.embedding = {"r*cos(u)", "r*sin(u)"};
  description.depth = 1;
  Solver solver;
  for (const double r : {1.0, 2.0}) {
    description.constants["r"] = r;
    BOOST_CHECK_CLOSE_FRACTION(solver.solve_for(description).value(0, 0, {1}),
                               r * std::expm1(-0.5 / (r * r)), 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(a_mesh_comes_from_arrays_and_fields_go_out_as_arrays) {
  Question question;
  question.depth = 1;
  question.times = {0.1};
  question.points = {Vector{0.2, 0.5}};
  question.field_depth = 1;
  const Answer answer =
      Solver(Domain::mesh({0, 0, 1, 0, 1, 1, 0, 1}, 2, {0, 1, 2, 0, 2, 3}, 3)).solve(question);
  BOOST_CHECK_CLOSE_FRACTION(answer.value(0, 0, {1}), reflected_drift(0.2, 0.1), 1e-4);
  const FieldsAt fields = answer.fields().at(0);
  const Vector& word = fields.arrays.at("level1_1");
  for (std::size_t node = 0; node < word.size(); ++node)
    BOOST_REQUIRE_SMALL(
        word[node] - reflected_drift(fields.positions[node * fields.coordinates], 0.1), 1e-3);
}

BOOST_AUTO_TEST_CASE(geometry_comes_as_quantities) {
  Question question;
  question.kind = Question::Kind::distance;
  question.depth = 8;
  question.points = {Vector{0, 2}};
  question.end_point = Vector{2, 0};
  const Quantity found =
      Solver(Domain::circle(2)).solve(question).geometry.at(0).quantities.at("distance");
  BOOST_TEST(std::abs(found.values.at(0) - pi) <= found.error);
  BOOST_TEST(found.error < 1e-3);
}

BOOST_AUTO_TEST_CASE(threads_change_nothing_but_rounding) {
  Question motion = from_the_pole(), deep = motion, flowing = motion, short_bridge = motion;
  motion.field_depth = 3;
  deep.depth = 7;
  deep.tolerance = 1e-3;
  flowing.drift = "-y, x, 0.3";
  short_bridge.kind = Question::Kind::bridge;
  short_bridge.end_point = Vector{0.8, 0, 0.6};
  short_bridge.times = {0.003};
  short_bridge.tolerance = 1e-2;
  Question rough = motion;
  rough.tolerance = 1e-3;
  rough.points = {std::int64_t{3}};
  Question curvature;
  curvature.kind = Question::Kind::curvature;
  curvature.points = {std::int64_t{10}, std::int64_t{500}, std::int64_t{900}};
  curvature.scale = 0.3;
  const Domain file = Domain::file(SIGFEM_SOURCE "/meshes/peanut.obj");
  Options one, all;
  one.threads = 1;
  for (const auto& [domain, question] : {std::pair(Domain::sphere(), motion),
                                         {Domain::sphere(), deep},
                                         {Domain::sphere(), flowing},
                                         {Domain::sphere(), short_bridge},
                                         {file, rough},
                                         {file, curvature}}) {
    const Vector alone = Solver(domain).solve(question, one).values;
    BOOST_TEST(distance(alone, Solver(domain).solve(question, all).values) < 1e-10);
    BOOST_TEST(norm(alone) > 1);
  }
  rough.paths = 2000;
  const Answer alone = Solver(file).simulate(rough, one),
               shared = Solver(file).simulate(rough, all);
  BOOST_TEST(distance(alone.values, shared.values) < 1e-13);
  BOOST_TEST((compare(shared, Solver(file).solve(rough)).verdict != Comparison::Verdict::differ));
}

BOOST_AUTO_TEST_CASE(a_failure_reaches_the_caller_and_leaves_the_solver_whole) {
  Solver solver(Domain::sphere());
  Question question = from_the_pole();
  for (const int patience : {0, 3, 60}) {
    std::atomic<int> calls = 0;
    question.drift = Function{[&](const Vector& x, int) {
      if (calls++ >= patience) throw std::domain_error("no further");
      Vector turn(x.size());
      for (std::size_t i = 0; i < x.size(); i += 3) turn[i] = x[i + 1];
      return turn;
    }};
    BOOST_CHECK_THROW(solver.solve(question), std::domain_error);
  }
  question = from_the_pole();
  question.depth = 0;
  BOOST_TEST(mentions(refusal([&] { solver.solve(question); }), "Depth"));
  question.depth = 12;
  Options impatient;
  impatient.should_stop = [] { return true; };
  BOOST_CHECK_THROW(solver.solve(question, impatient), Interrupted);
  BOOST_CHECK_CLOSE_FRACTION(solver.solve(from_the_pole()).value(0, 0, {3}), std::exp(-0.5) - 1,
                             1e-6);
}

BOOST_AUTO_TEST_CASE(threads_stop_at_any_moment) {
  // Deep words are split, and their walks from the point go on beside the others.
  Question question = from_the_pole();
  question.depth = 7;
  question.tolerance = 1e-3;
  question.field_depth = 0;
  Options options;
  options.threads = 2;
  int questions = 0, patience = std::numeric_limits<int>::max();
  options.should_stop = [&] { return ++questions > patience; };
  const auto solve = [&] { return Solver(Domain::torus(2, 1)).solve(question, options); };
  question.points = {Vector{3, 0, 0}};
  const Vector truth = solve().values;
  const char* asked = std::getenv("SIGFEM_INTERRUPTS");
  for (int tries = asked != nullptr ? std::atoi(asked) : 6, all = questions; tries > 0; --tries) {
    questions = 0;
    patience = tries % (all + 1);
    try {
      BOOST_TEST(distance(solve().values, truth) < 1e-9);
    } catch (const Interrupted&) {
      BOOST_TEST(questions > patience);
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
