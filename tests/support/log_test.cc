#include "support/log.h"

#include <future>

#include "helpers.h"

namespace sigfem::test {

BOOST_AUTO_TEST_SUITE(support_log)

BOOST_AUTO_TEST_CASE(progress_ticks_through_a_step_that_reports_nothing) {
  Vector shown;
  std::promise<void> enough;
  {
    Log log(nullptr, [&](double fraction) {
      if (fraction == 0 || shown.size() == 3) return;
      shown.push_back(fraction);
      if (shown.size() == 3) enough.set_value();
    });
    log.progress(0.4);
    enough.get_future().wait();
  }
  BOOST_TEST(shown == Vector(3, 0.4));
}

BOOST_AUTO_TEST_CASE(what_a_listener_throws_at_a_tick_reaches_the_run) {
  std::promise<void> ticked;
  Log log(nullptr, [&](double) {
    ticked.set_value();
    throw std::domain_error("no terminal");
  });
  ticked.get_future().wait();
  BOOST_CHECK_THROW(log.note("next"), std::domain_error);
}

BOOST_AUTO_TEST_SUITE_END()

}  // namespace sigfem::test
