#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "support/observer.h"

namespace sigfem {

/// The observer of a whole run. It hands lines and progress to its listeners, one call at a time,
/// and keeps the warnings.
///
/// A library call or a wide block can take minutes and report nothing. So a thread repeats the
/// last progress a few times a second, and what a listener throws there comes out of the next call.
class Log : public Observer {
 public:
  /// Either may be empty.
  Log(std::function<void(const std::string&)> on_note, std::function<void(double)> on_progress);
  ~Log() override;

  void note(const std::string& line) override;
  void warn(const std::string& line) override;
  void progress(double fraction) override;

  /// Each once.
  const std::vector<std::string>& warnings() const { return warnings_; }
  double seconds() const { return since_start_.seconds(); }

 private:
  void tick();

  std::function<void(const std::string&)> on_note_;
  std::function<void(double)> on_progress_;
  std::vector<std::string> warnings_;
  Stopwatch since_start_;
  double fraction_ = 0;
  bool has_ended_ = false;
  std::exception_ptr failure_;
  std::mutex mutex_;
  std::condition_variable ending_;
  std::thread ticker_;
};

}  // namespace sigfem
