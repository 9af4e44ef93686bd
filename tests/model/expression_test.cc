#include "model/expression.h"

#include <cmath>

#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(model_expression)

BOOST_AUTO_TEST_CASE(formulas_mean_what_they_say) {
  const double x = 0.5;
  const auto value = [&](const char* text) { return Expression(text, {{"x", 0}})(&x); };
  BOOST_TEST(value("sin (x) * max \t (1, 2)") == 2 * std::sin(x));
  BOOST_TEST(value("0.5&&1") == 1);
  BOOST_TEST(value("x + (0.5 || 0)") == 1.5);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
