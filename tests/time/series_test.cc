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

BOOST_AUTO_TEST_CASE(the_series_of_a_derivative_is_shorter_and_as_good) {
  // One mode of the rate λ that a constant drives: y' = 1 − λy, and its integral, which has t² / 2.
  Advection from_constants;
  from_constants.is_from_constants = true;
  for (const Vector& times : {Vector{0.3}, Vector{0.05, 0.3, 1}})
    for (const double tolerance : {1e-5, 1e-10}) {
      const Series series(times, 4, tolerance, from_constants);
      BOOST_TEST(series.terms() < 0.8 * Series(times, 4, tolerance).terms());
      const auto driven = [&, z = series.pole()](const Vector& source, double rate) {
        Vector terms, history{0, 0};
        for (int k = 0; k < series.terms(); ++k) {
          terms.push_back((history[k + 1] + source[k]) / (rate + z));
          history.push_back(4 * z * terms.back() - 2 * history[k + 1] - history[k]);
        }
        return terms;
      };
      for (const double rate : {0.7, 30.0, 500.0, 1e4})
        for (std::size_t i = 0; i < times.size(); ++i) {
          const double t = times[i], y = -std::expm1(-rate * t) / rate;
          const Vector first = driven(series.unit(), rate), weights = series.weights().row(int(i));
          BOOST_CHECK_SMALL(dot(weights, first) - y, tolerance * t);
          BOOST_CHECK_SMALL(dot(weights, driven(first, 0)) - (t - y) / rate, tolerance * t * t / 2);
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
