#include "cli/console.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

namespace sigfem {
namespace {

/// A log that cannot be written is no reason to lose the results.
void put(const std::string& text) {
  std::fputs(text.c_str(), stdout);
  std::fflush(stdout);
}

}  // namespace

// mpirun gives its ranks a terminal even when its own output goes to a file.
Console::Console(const Communicator& world)
    : prints_(world.is_root()),
      is_terminal_(isatty(STDOUT_FILENO) != 0 && isatty(STDERR_FILENO) != 0) {}

void Console::note(const std::string& line) {
  if (!prints_) return;
  put((std::exchange(bar_shown_, false) ? "\r\033[K" : "") + line + "\n");
  since_output_ = {};
}

void Console::warn(const std::string& line) {
  if (std::find(warnings_.begin(), warnings_.end(), line) != warnings_.end()) return;
  warnings_.push_back(line);
  note("warning: " + line);
}

void Console::progress(double fraction) {
  if (!prints_ || since_output_.seconds() < (!is_terminal_ ? 4 : bar_shown_ ? 0.1 : 1)) return;
  constexpr int width = 30;
  const std::string bar = fmt::format(
      "  [{:.<{}}] {:3.0f}%", std::string(int(width * fraction), '#'), width, 100 * fraction);
  put(is_terminal_ ? "\r" + bar : bar + "\n");
  bar_shown_ = is_terminal_;
  since_output_ = {};
}

}  // namespace sigfem
