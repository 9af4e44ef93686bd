#include "sigfem/statistics.h"

#include <cmath>
#include <random>

#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(api_statistics)

BOOST_AUTO_TEST_CASE(a_table_in_memory_gives_the_mean_square_step) {
  LongTable table{
      "", {{"fish"}, "", "image", {"depth"}}, {{"depth", {}}, {"image", {}}, {"fish", {}}}};
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  constexpr int fishes = 40, steps = 15;
  constexpr double step = 0.25;
  double squares = 0;
  for (int fish = 0; fish < fishes; ++fish)
    for (int image = 0; image <= steps; ++image) {
      const double move = normal(random);
      Vector& depths = table.columns[0].numbers;
      depths.push_back(image > 0 ? depths.back() + move : move);
      squares += image > 0 ? square(move) : 0;
      table.columns[1].numbers.push_back(image);
      table.columns[2].texts.push_back("no. " + std::to_string(fish));
    }

  Description description;
  description.manifold.shape = Description::Shape::space;
  description.manifold.dimension = 1;
  description.constants = {{"a", 1}};
  description.equation.diffusion = Description::Rows{{"a"}};
  FitOptions wanted;
  wanted.timing.step = step;
  const double mean = squares / (fishes * steps * step);
  BOOST_TEST(std::abs(fit_with(description, table, wanted).constants.at("a") / mean - 1) < 1e-4);
  wanted.bounds = {{"a", {0, 2}}};
  BOOST_TEST(fit_with(description, table, wanted).constants.at("a") == 2);

  table.columns[1].numbers.pop_back();
  BOOST_CHECK_THROW(fit_with(description, table, wanted), InputError);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
