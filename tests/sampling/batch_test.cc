#include "sampling/batch.h"

#include "algebra/tensor.h"
#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(sampling_batch)

BOOST_AUTO_TEST_CASE(each_lane_is_the_product_of_its_segments_exponentials) {
  std::mt19937 random(5);
  for (const Words& words :
       {Words(3, 4), Words(2, 4), Words(3, 5), Words(2, 3), Words(4, 4), Words(3, 1)}) {
    std::array<Vector, path_lanes> increments;
    std::vector<Tensor> expected(path_lanes, exponential(words, Vector(words.letters())));
    for (int lane = 0; lane < path_lanes; ++lane)
      for (int segment = 0; segment < 15 * lane; ++segment) {
        const Vector step = scaled(0.1, random_vector(random, words.letters()));
        increments[lane].insert(increments[lane].end(), step.begin(), step.end());
        expected[lane] = chen_product(words, expected[lane], exponential(words, step));
      }
    Batch batch(words);
    batch.reset();
    batch.extend(increments);
    for (int lane = 0; lane < path_lanes; ++lane)
      for (std::size_t word = 0; word < words.size(); ++word)
        BOOST_REQUIRE_SMALL(batch[word][lane] - expected[lane][word], 1e-13);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
