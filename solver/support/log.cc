#include "support/log.h"

#include <algorithm>
#include <utility>

#include "support/runtime.h"

namespace sigfem {

Log::Log(std::function<void(const std::string&)> on_note, std::function<void(double)> on_progress)
    : on_note_(std::move(on_note)), on_progress_(std::move(on_progress)) {
  const StopSignalsBlocked from_the_ticker;
  if (on_progress_) ticker_ = std::thread([this] { tick(); });
}

Log::~Log() {
  {
    const std::lock_guard lock(mutex_);
    has_ended_ = true;
  }
  ending_.notify_one();
  if (ticker_.joinable()) ticker_.join();
}

void Log::note(const std::string& line) {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  fraction_ = 0;  // a line ends a task
  if (on_note_) on_note_(line);
}

void Log::warn(const std::string& line) {
  if (std::find(warnings_.begin(), warnings_.end(), line) != warnings_.end()) return;
  warnings_.push_back(line);
  note("warning: " + line);
}

void Log::progress(double fraction) {
  const std::lock_guard lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  if (on_progress_) on_progress_(fraction_ = fraction);
}

void Log::tick() {
  constexpr std::chrono::milliseconds period{250};
  std::unique_lock lock(mutex_);
  try {
    while (!ending_.wait_for(lock, period, [&] { return has_ended_; })) on_progress_(fraction_);
  } catch (...) {
    failure_ = std::current_exception();
  }
}

}  // namespace sigfem
