#include "cli/console.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <memory>
#include <utility>

namespace sigfem {
namespace {

class Console {
 public:
  void note(const std::string& line) {
    put((std::exchange(bar_shown_, false) ? "\r\033[K" : "") + line + "\n");
    since_line_ = {};
  }

  void progress(double fraction) {
    if (since_output_.seconds() < (!is_terminal_ ? 4 : bar_shown_ ? 0.1 : 1)) return;
    constexpr int width = 30;
    const std::string bar =
        fmt::format("  [{:.<{}}] {:3.0f}%, {:.0f} s", std::string(int(width * fraction), '#'),
                    width, 100 * fraction, since_line_.seconds());
    put(is_terminal_ ? "\r" + bar : bar + "\n");
    bar_shown_ = is_terminal_;
  }

 private:
  /// A log that cannot be written is no reason to lose the results.
  void put(const std::string& text) {
    std::fputs(text.c_str(), stdout);
    std::fflush(stdout);
    since_output_ = {};
  }

  // mpirun gives its ranks a terminal even when its own output goes to a file.
  bool is_terminal_ = isatty(STDOUT_FILENO) != 0 && isatty(STDERR_FILENO) != 0;
  bool bar_shown_ = false;
  Stopwatch since_line_, since_output_;
};

}  // namespace

Log console_log(const Communicator& world) {
  if (!world.is_root()) return {nullptr, nullptr};
  const auto console = std::make_shared<Console>();
  return {[console](const std::string& line) { console->note(line); },
          [console](double fraction) { console->progress(fraction); }};
}

}  // namespace sigfem
