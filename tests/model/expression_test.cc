#include "model/formula/expression.h"

#include <muParser.h>

#include <cmath>

#include "helpers.h"

namespace sigfem::test {
namespace {

Expression in_x_and_y(const std::string& text) { return {text, {{"x", 0}, {"y", 1}}}; }

/// A formula that is finite everywhere. Its comparisons are all in brackets.
std::string random_formula(std::mt19937& random, int depth, bool may_jump) {
  static const std::vector<std::string> leaves{"x", "y", "0.7", "2", "pi"},
      smooth{"(@ + @)",
             "(@ - @)",
             "@*@",
             "-(@)",
             "@/(1.5 + sin(@))",
             "(@)^2",
             "cos(@)",
             "tanh(@)",
             "atan(@)",
             "exp(-(@)^2)",
             "sqrt(1 + (@)^2)",
             "log(2 + sin(@))",
             "asinh(@)",
             "cosh(sin(@))",
             "(2 + cos(@))^sin(@)",
             "atan2(@, 2 + sin(@))",
             "tan(sin(@))",
             "acos(sin(@)/2)",
             "avg(@, @, @)"},
      rough{"abs(@)",
            "min(@, @)",
            "max(@, @, @)",
            "sign(@)",
            "rint(@)",
            "(@ < @)",
            "(@ >= @ ? @ : @)",
            "((@ > 0) && (@ != 1))",
            "((@ == 2) || (@ <= @))"};
  const auto& choices = depth == 0 ? leaves : may_jump && random() % 3 == 0 ? rough : smooth;
  std::string text;
  for (const char c : choices[random() % choices.size()])
    text += c == '@' ? random_formula(random, depth - 1, may_jump) : std::string(1, c);
  return text;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(model_expression)

BOOST_AUTO_TEST_CASE(formulas_mean_what_they_say) {
  const double x = 0.5;
  const auto value = [&](const char* text) { return Expression(text, {{"x", 0}})(&x); };
  BOOST_TEST(value("sin (x) * max \t (1, 2)") == 2 * std::sin(x));
  BOOST_TEST(value("0.5&&1") == 1);
  BOOST_TEST(value("x + (0.5 || 0)") == 1.5);
  BOOST_TEST(value("-(x)^2 + 2^-(1) + 2^(1)^2") == 2.25);
}

BOOST_AUTO_TEST_CASE(a_chain_of_comparisons_holds_where_each_link_does) {
  for (const double x : {-2.0, -1.0, 0.0, 1.0, 1.5, 3.0}) {
    const auto value = [&](const char* text) { return Expression(text, {{"x", 0}})(&x); };
    BOOST_TEST(value("-1 < x < 1") == double(-1 < x && x < 1));
    BOOST_TEST(value("2 > (x) >= -1 > -x^2 - 0.5") == double(2 > x && x >= -1 && x * x > 0.5));
    BOOST_TEST(value("0 <= x <= 1 ? 5 : 7") == (0 <= x && x <= 1 ? 5 : 7));
    BOOST_TEST(value("x == 1 == x^2") == double(x == 1));
    BOOST_TEST(value("(-1 < x) < 1") == double(x <= -1));
    BOOST_TEST(value("(x > 0) == (x > 1)") == double((x > 0) == (x > 1)));
  }
  BOOST_TEST(mentions(refusal([] { in_x_and_y("x > 0 == y > 0"); }), "use brackets"));
  for (const char* text : {"x = 1", "x^2 + y^2 = 1"})
    BOOST_TEST(mentions(refusal([&] { in_x_and_y(text); }), "holds an '='"));
}

BOOST_AUTO_TEST_CASE(the_degree_is_that_of_the_tree) {
  for (const auto& [text, degree] : std::map<std::string, double>{{"sin(y)*x^2/exp(y) + 1", 2},
                                                                  {"pow(x + y, 1 + 2)*x", 4},
                                                                  {"y < 1 ? x : 2", 1},
                                                                  {"x^0", 0},
                                                                  {"_e^(-x^2)", infinity},
                                                                  {"1/(1 + x^40)", infinity},
                                                                  {"x^y", infinity},
                                                                  {"x^1.5", infinity},
                                                                  {"abs(x)", infinity},
                                                                  {"x > 1", infinity}})
    BOOST_TEST(in_x_and_y(text).degree_in(1) == degree, text);
}

BOOST_AUTO_TEST_CASE(trees_give_what_the_parser_itself_does_within_their_enclosures) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const std::string text = random_formula(random, 1 + trial % 3, true);
    const Expression formula = in_x_and_y(text);
    Vector x = scaled(2, random_vector(random, 2));
    mu::Parser parser;
    parser.EnableOptimizer(false);
    parser.DefineConst("pi", pi);
    parser.DefineVar("x", x.data());
    parser.DefineVar("y", &x[1]);
    parser.SetExpr(text);
    const double width = std::pow(10, -(trial % 4));
    const std::array<Enclosure, 2> box{{{x[0], x[0] + width}, {x[1], x[1] + width}}};
    const Enclosure bounds = formula.enclosure(box.data());
    for (int sample = 0; sample < 20; ++sample) {
      for (const int k : {0, 1})
        x[k] = box[k].low + width * std::generate_canonical<double, 53>(random);
      const double value = formula(x.data()), slack = 1e-11 * (1 + std::abs(value));
      BOOST_TEST(std::abs(value - parser.Eval()) < slack, text);
      BOOST_TEST((bounds.low - slack <= value && value <= bounds.high + slack), text);
    }
  }
}

BOOST_AUTO_TEST_CASE(derivatives_are_the_limits_of_difference_quotients) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 200; ++trial) {
    const std::string text = random_formula(random, 1 + trial % 3, trial % 2 == 0);
    const Expression formula = in_x_and_y(text);
    const Vector x = random_vector(random, 2), ahead{x[0], x[1] + 1e-6}, behind{x[0], x[1] - 1e-6};
    const double quotient = (formula(ahead.data()) - formula(behind.data())) / 2e-6;
    BOOST_TEST(
        std::abs(formula.derivative(1)(x.data()) - quotient) < 1e-6 * (1 + std::abs(quotient)),
        text);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
