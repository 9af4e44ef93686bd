#include "time/series.h"

#include <cmath>

#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(time_series)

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
  BOOST_CHECK((time_windows({1, 1e-3, 0.5, INFINITY}, 4, 1e-5, 40) ==
               std::vector<std::vector<int>>{{1}, {2, 0}, {3}}));
}

BOOST_AUTO_TEST_CASE(windows_narrow_until_a_series_meets_the_tolerance) {
  const Vector times{3.9, 0.1, 0.15, 1, 2};
  BOOST_TEST(time_windows(times, 4, 1e-5, 40).size() == 1U);
  std::size_t covered = 0;
  for (const std::vector<int>& window : time_windows(times, 12, 1e-7, 40)) {
    covered += window.size();
    BOOST_TEST(Series({times[window.front()], times[window.back()]}, 12, 1e-7).model_error() <=
               1e-7);
  }
  BOOST_TEST(covered == times.size());
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
