#include "cli/checkpointer.h"

#include <zlib.h>

#include <csignal>
#include <cstdio>

#include "cli/commands.h"
#include "io/encoding/text.h"
#include "support/limits.h"

namespace sigfem {
namespace {

std::atomic<bool> told_to_stop = false;

/// Whether the results depend on a parameter.
bool counts(const std::string& key, const std::string& command) {
  return !(key == "Output/Directory" || key == "Manifold/File" || key == "Solver/Parallelism" ||
           key == "Solver/Memory" || key == "Solver/Threads" ||
           (command != "simulate" && starts_with(key, "Monte Carlo/")));
}

/// All that the results depend on, a line each. A mesh counts by its content, not by its path.
std::string settings_of(const Case& study, const std::string& command) {
  std::string text = "command = " + command + "\n";
  for (const Parameters::Entry& entry : study.parameters.entries()) {
    const std::string key = entry.declaration.key;
    if (counts(key, command)) text += fmt::format("{} = {}\n", key, entry.value);
  }
  const Manifold& manifold = *study.problem.manifold;
  if (manifold.is_smooth()) return text;
  const std::vector<Reference> samples = lattice_of(manifold.kind(), 2);
  Matrix points(static_cast<int>(samples.size()), manifold.ambient_dimension());
  uLong checksum = 0;
  for (int root = 0; root < manifold.roots().cells(); ++root) {
    for (int i = 0; i < points.rows(); ++i) manifold.embed({root, samples[i]}, points[i]);
    checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(points[0]),
                       points.entries().size() * sizeof(double));
  }
  return text + fmt::format("a mesh of {} cells and checksum {:08x}\n", manifold.roots().cells(),
                            checksum);
}

}  // namespace

Checkpointer::Checkpointer(const Case& study, const std::string& command, bool resume,
                           const Communicator& world, Observer& observer)
    : path_(study.output / "checkpoint.sigfem"), is_root_(world.is_root()), observer_(observer) {
  const std::string settings = settings_of(study, command);
  const bool exists = world.max(is_root_ && std::filesystem::exists(path_) ? 1 : 0) > 0;
  if (resume && exists) {
    const std::string bytes = read_file(path_, limits::data_file_bytes, world);
    at_place(path_, [&] {
      resumed_ = Checkpoint::decode(bytes);
      // The depth of loops is not the user's to choose, and was 4 before they gave B.
      const std::string old_depth = "Depth = 4\n";
      if (const std::size_t at = resumed_.settings.find(old_depth);
          study.task == Task::curvature && at != std::string::npos)
        resumed_.settings.replace(at, old_depth.size(),
                                  fmt::format("Depth = {}\n", study.problem.depth));
      resumed_.check_settings(settings);
      // A parameter that an earlier version did not know had its default there.
      for (const Parameters::Entry& entry : study.parameters.entries()) {
        const std::string key = entry.declaration.key;
        if (counts(key, command) && entry.value != entry.declaration.value &&
            resumed_.settings.find(key + " = ") == std::string::npos)
          refuse(
              "the checkpoint belongs to other settings, with no {}; leave that out, or run "
              "without --resume to start afresh",
              key);
      }
    });
    is_ours_ = true;
  }
  if (is_root_) current_ = {settings, resumed_.parts};

  // The handler serves a program that calls us, and has threads of its own.
  for (const int signal : {SIGTERM, SIGINT}) std::signal(signal, [](int) { told_to_stop = true; });
  signals_.emplace();
  watcher_ = std::thread([this] { watch_for_signals(); });
  observer.journal = this;
  // Only now, so that a run that has said how it starts is sure to leave a checkpoint.
  if (resume || exists)
    observer.note(!resume  ? "Starting afresh; --resume would carry on from " + path_.string()
                  : exists ? "Resuming from " + path_.string()
                           : "There is no checkpoint to resume from, so the run starts afresh");
}

Checkpointer::~Checkpointer() {
  observer_.journal = nullptr;
  finished_ = true;
  watcher_.join();
  signals_.reset();
  for (const int signal : {SIGTERM, SIGINT}) std::signal(signal, SIG_DFL);
}

std::optional<Vector> Checkpointer::recall(const std::string& name) {
  const auto part = resumed_.parts.find(name);
  if (part == resumed_.parts.end()) {
    // Parts come in the order in which they were stored, unless the meshes have changed.
    if (parts_resumed_ < static_cast<int>(resumed_.parts.size()) &&
        !std::exchange(has_missed_, true))
      observer_.note(
          "  The checkpoint holds work on other meshes than this run's, so that is done again");
    return std::nullopt;
  }
  ++parts_resumed_;
  return part->second;
}

void Checkpointer::keep(const std::string& name, Vector numbers) {
  if (!is_root_) return;
  const std::lock_guard lock(mutex_);
  current_.parts[name] = std::move(numbers);
  if (since_saved_.seconds() < interval_) return;
  since_saved_ = {};
  try {
    current_.save(path_);
    is_ours_ = true;
  } catch (const std::exception& error) {
    observer_.warn(std::string("going on without a checkpoint: ") + error.what());
  }
  interval_ = std::max(2.0, 50 * since_saved_.seconds());
}

void Checkpointer::discard_if_stopped(const std::filesystem::path& folder) {
  const std::lock_guard lock(mutex_);
  unfinished_ = folder;
}

void Checkpointer::finish(const std::function<void()>& publish) {
  const std::lock_guard lock(mutex_);
  publish();
  finished_ = true;
  std::error_code ignored;
  if (is_root_ && is_ours_) std::filesystem::remove(path_, ignored);
}

// A thread does this because the solver may be deep in a library call, and mpirun follows
// SIGTERM with SIGKILL within a second.
void Checkpointer::watch_for_signals() {
  using namespace std::chrono_literals;
  while (!finished_ && !told_to_stop)
    if (signals_.value().take_one()) break;
  const std::lock_guard lock(mutex_);
  if (finished_) return;
  if (is_root_) {
    try {
      current_.save(path_);
      std::fprintf(stderr, "sigfem: stopped by a signal; add --resume to carry on from %s\n",
                   path_.c_str());
    } catch (const std::exception& error) {
      std::fprintf(stderr, "sigfem: error: stopped by a signal, and %s\n", error.what());
    }
    std::error_code ignored;
    if (!unfinished_.empty()) std::filesystem::remove_all(unfinished_, ignored);
  } else {
    std::this_thread::sleep_for(5s);  // once any rank has ended, mpirun kills the root at once
  }
  std::_Exit(failure);
}

}  // namespace sigfem
