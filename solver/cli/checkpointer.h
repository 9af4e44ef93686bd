#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "api/case.h"
#include "io/results/checkpoint.h"
#include "support/observer.h"
#include "support/runtime.h"

namespace sigfem {

/// Keeps a run's finished parts, and writes them to its result folder: now and then, and when
/// the run is told to stop by SIGTERM or SIGINT. One lives at a time, on every rank.
class Checkpointer : public Journal {
 public:
  /// With `resume`, takes up the folder's checkpoint. Collective.
  Checkpointer(const Case& study, const std::string& command, bool resume,
               const Communicator& world, Observer& observer);
  Checkpointer(const Checkpointer&) = delete;
  Checkpointer& operator=(const Checkpointer&) = delete;
  ~Checkpointer() override;

  std::optional<Vector> recall(const std::string& name) override;
  void keep(const std::string& name, Vector numbers) override;

  /// Names a folder of unfinished files, for a signal to remove.
  void discard_if_stopped(const std::filesystem::path& folder);
  /// Runs `publish`, which no signal interrupts, and then removes the checkpoint.
  void finish(const std::function<void()>& publish);

  /// Whether the resumed work is that of series in time, none of them a derivative's.
  bool holds_plain_series() const;
  int parts_resumed() const { return parts_resumed_; }

 private:
  void watch_for_signals();

  std::filesystem::path path_, unfinished_;
  bool is_root_, is_ours_ = false, has_missed_ = false;
  Observer& observer_;
  /// What was read, which all ranks have; and that with all since, which the root has.
  Checkpoint resumed_, current_;
  int parts_resumed_ = 0;
  Stopwatch since_saved_;
  double interval_ = 1;

  std::mutex mutex_;
  std::atomic<bool> finished_ = false;
  std::optional<StopSignalsBlocked> signals_;
  std::thread watcher_;
};

}  // namespace sigfem
