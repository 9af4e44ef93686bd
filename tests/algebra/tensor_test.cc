#include "algebra/tensor.h"

#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(algebra_tensor)

BOOST_AUTO_TEST_CASE(words_are_ordered_and_spelt_as_in_esig) {
  const Words words(3, 3);
  BOOST_TEST(words.size() == 40U);
  BOOST_TEST(Words::total(3, 12) == 797161);
  BOOST_TEST(words.spell(0) == "()");
  BOOST_TEST(words.spell(3) == "(3)");
  BOOST_TEST(words.spell(5) == "(1,2)");
  BOOST_TEST(words.spell(words.offset(3) + words.reversed(3, 5)) == "(3,2,1)");
  for (std::size_t i = 0; i < words.size(); ++i)
    BOOST_TEST(words.position_of(words.word_at(i)) == i);
}

BOOST_AUTO_TEST_CASE(polyline_has_its_published_signature) {
  const Vector points{1, 1, 3, 4, 5, 2, 8, 6};
  BOOST_TEST(distance(path_signature({2, 2}, points.data(), 4), {1, 7, 5, 24.5, 19, 16, 12.5}) <
             1e-13);
}

BOOST_AUTO_TEST_CASE(horner_update_is_chens_product_with_an_exponential) {
  std::mt19937 random(1);
  for (const int letters : {1, 2, 3, 5}) {
    const Words words(letters, 5);
    Vector points(letters);
    Tensor product = exponential(words, points);
    for (int step = 0; step < 6; ++step) {
      const Vector increment = random_vector(random, letters);
      product = chen_product(words, product, exponential(words, increment));
      for (int a = 0; a < letters; ++a)
        points.push_back(points[points.size() - letters] + increment[a]);
    }
    BOOST_TEST(distance(product, path_signature(words, points.data(), 7)) < 1e-13 * norm(product));
  }
}

BOOST_AUTO_TEST_CASE(level_norms_neither_overflow_nor_underflow) {
  const Tensor tensor{1, 3e-200, 4e-200, 0, 3e200, 0, 4e200};
  const Vector norms = level_norms({2, 2}, tensor.data());
  BOOST_CHECK_CLOSE(norms[1], 5e-200, 1e-12);
  BOOST_CHECK_CLOSE(norms[2], 5e200, 1e-12);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
