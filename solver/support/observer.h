#pragma once

#include <chrono>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace sigfem {

/// Where a run leaves its finished parts, to find them again when it is resumed. A name says all
/// that a part depends on, beyond the settings.
class Journal {
 public:
  virtual ~Journal() = default;
  /// The same on every rank.
  virtual std::optional<std::vector<double>> recall(const std::string& name) = 0;
  /// The root's numbers count.
  virtual void keep(const std::string& name, std::vector<double> numbers) = 0;
};

/// How the numerical code, which never prints, tells what it is doing. The base class only
/// keeps the timings.
class Observer {
 public:
  virtual ~Observer() = default;

  /// A line for the log.
  virtual void note(const std::string& /*line*/) {}
  /// Something that the user must know before trusting the result.
  virtual void warn(const std::string& /*line*/) {}
  /// The share of the current task that is done.
  virtual void progress(double /*fraction*/) {}

  /// Seconds by activity.
  std::map<std::string, double> timings;
  /// None if the run is not checkpointed.
  Journal* journal = nullptr;
};

/// For work beside the user's problem. Its notes are passed on, and its warnings and checkpoints
/// are not.
class Aside : public Observer {
 public:
  explicit Aside(Observer& main, bool passes_notes = true)
      : main_(main), passes_notes_(passes_notes) {}
  void note(const std::string& line) override {
    if (passes_notes_) main_.note(line);
  }
  void progress(double fraction) override { main_.progress(fraction); }

 private:
  Observer& main_;
  bool passes_notes_;
};

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// Runs `action`, and books its time under `activity`.
template <typename Action>
auto timed(Observer& observer, const char* activity, const Action& action) {
  struct Booking {
    double& total;
    Stopwatch watch;
    ~Booking() { total += watch.seconds(); }
  } booking{observer.timings[activity], {}};
  return action();
}

}  // namespace sigfem
