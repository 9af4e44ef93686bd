#include "evolution/series.h"

#include <cmath>

#include "evolution/share.h"
#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(evolution_series)

BOOST_AUTO_TEST_CASE(series_is_the_exponential_on_the_whole_spectrum) {
  const Vector times{0.05, 0.3, 1};
  for (const double tolerance : {1e-4, 1e-10}) {
    const Series series(times, 2, tolerance);
    const double z = series.pole();
    for (const double rate : {0.0, 0.7, 30.0, 500.0, 1e4, 1e9}) {
      Vector terms{1 / (rate + z)}, history{0, 0};
      for (int k = 1; k < series.terms(); ++k) {
        history.push_back(4 * z * terms.back() - 2 * history[k] - history[k - 1]);
        terms.push_back(history.back() / (rate + z));
      }
      for (int i = 0; i < 3; ++i)
        BOOST_CHECK_SMALL(dot(series.weights().row(i), terms) - std::exp(-rate * times[i]),
                          tolerance);
    }
  }
}

BOOST_AUTO_TEST_CASE(distant_times_get_their_own_series) {
  BOOST_CHECK(
      (time_windows({1, 1e-3, 0.5, INFINITY}) == std::vector<std::vector<int>>{{1}, {2, 0}, {3}}));
}

BOOST_AUTO_TEST_CASE(every_word_has_one_owner_who_has_its_suffixes) {
  const Words words(3, 4);
  for (const std::size_t ranks : {1, 2, 7, 100})
    for (int level = 0; level <= words.depth(); ++level)
      for (std::size_t place = 0; place < words.count(level); ++place) {
        int owners = 0;
        for (std::size_t rank = 0; rank < ranks; ++rank) {
          const Share share = Share(words).part(rank, ranks);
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
