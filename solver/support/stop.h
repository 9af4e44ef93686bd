#pragma once

#include <functional>

#include "support/communicator.h"
#include "support/observer.h"

namespace sigfem {

/// Thrown on all ranks alike. It is no std::exception, so that no handler of failures takes it for
/// one.
struct Stop {};

/// While it lives, this thread asks now and then whether to stop. A lone rank then stops at once.
/// Several agree on it at their next collective operation, so that none is left waiting.
class StopRequests {
 public:
  StopRequests(std::function<bool()> is_asked, const Communicator& world);
  StopRequests(const StopRequests&) = delete;
  StopRequests& operator=(const StopRequests&) = delete;
  ~StopRequests();

 private:
  friend void stop_if_asked();
  friend void stop_if_any_rank_asks();

  std::function<bool()> is_asked_;
  Communicator world_;
  Stopwatch since_asked_;
  StopRequests* outer_;
};

/// Cheap enough for any loop over blocks or cells.
void stop_if_asked();
/// Collective.
void stop_if_any_rank_asks();

}  // namespace sigfem
