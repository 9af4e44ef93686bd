#pragma once

#include <string>
#include <vector>

#include "support/communicator.h"
#include "support/observer.h"

namespace sigfem {

/// The log. Only the root prints.
class Console : public Observer {
 public:
  explicit Console(const Communicator& world);

  void note(const std::string& line) override;
  void warn(const std::string& line) override;
  /// A bar on a terminal, and an occasional line elsewhere, once a task has run for a while.
  void progress(double fraction) override;

  const std::vector<std::string>& warnings() const { return warnings_; }
  double seconds() const { return since_start_.seconds(); }

 private:
  bool prints_, is_terminal_, bar_shown_ = false;
  Stopwatch since_start_, since_output_;
  std::vector<std::string> warnings_;
};

}  // namespace sigfem
