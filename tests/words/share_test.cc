#include "words/share.h"

#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(words_shares)

BOOST_AUTO_TEST_CASE(every_word_has_one_owner_who_has_its_suffixes) {
  const Words words(3, 4);
  constexpr std::size_t trees = 5;
  for (const std::size_t ranks : {1, 2, 7, 100})
    for (int level = 0; level <= words.depth(); ++level)
      for (std::size_t place = 0; place < trees * words.count(level); ++place) {
        int owners = 0;
        for (std::size_t rank = 0; rank < ranks; ++rank) {
          const Share share = Share(words, trees).part(rank, ranks);
          BOOST_REQUIRE(share.needs(level, place) ==
                        (place - share.first(level) < share.work(level)));
          if (share.owns(level, place) && share.needs(level, place)) ++owners;
          if (level > 0 && share.needs(level, place))
            BOOST_REQUIRE(share.needs(level - 1, place / 3));
        }
        BOOST_REQUIRE(owners == 1);
      }
}

BOOST_AUTO_TEST_CASE(shares_stay_even_up_to_256_ranks) {
  for (const Words& words : {Words(3, 10), Words(2, 16), Words(6, 6)})
    for (std::size_t ranks = 1; ranks <= 256; ++ranks) {
      std::size_t most = 0;
      for (std::size_t rank = 0; rank < ranks; ++rank)
        most = std::max(most, Share(words).part(rank, ranks).work());
      BOOST_REQUIRE_LE(most, words.size() / ranks + 2 * words.depth());
    }
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
