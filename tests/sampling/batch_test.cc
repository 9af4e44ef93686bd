#include "sampling/batch.h"

#include "algebra/tensor.h"
#include "helpers.h"
#include "sampling/sphere_walk.h"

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
    for (const int width : {half_lanes, path_lanes}) {
      Batch batch(words, width);
      batch.reset();
      batch.extend(increments);
      for (int lane = 0; lane < path_lanes; ++lane)
        for (std::size_t word = 0; word < words.size(); ++word)
          BOOST_REQUIRE_SMALL(*batch.at(word, lane) - expected[lane][word], 1e-13);
    }
  }
}

BOOST_AUTO_TEST_CASE(a_walk_on_the_sphere_is_the_same_in_packs_of_either_width) {
  const Words words(3, 4);
  const Vector start{0, 1.2, 1.6};
  std::vector<Noise> noises(path_lanes, Noise(7, 0, 3));
  for (int lane = 0; lane < path_lanes; ++lane) noises[lane].begin(lane);
  Batch narrow(words, half_lanes), wide(words, path_lanes);
  for (Batch* batch : {&narrow, &wide}) {
    batch->reset();
    walk_on_sphere(start, 0.01, 45, 2, noises, *batch);
  }
  for (int lane = 0; lane < path_lanes; ++lane) {
    Vector end = start;
    for (int c = 0; c < 3; ++c) end[c] += *wide.at(1 + c, lane);
    BOOST_TEST(distance(end, start) > 0.01);
    BOOST_CHECK_SMALL(norm(end) - 2, 1e-13);
    for (std::size_t word = 0; word < words.size(); ++word)
      BOOST_REQUIRE_SMALL(*narrow.at(word, lane) - *wide.at(word, lane), 1e-13);
  }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
