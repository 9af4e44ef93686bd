#include "cli/checkpointer.h"

#include <zlib.h>

#include <algorithm>
#include <csignal>
#include <cstdio>

#include "cli/commands.h"
#include "geometry/polyhedron.h"
#include "io/encoding/text.h"
#include "model/mesh_data.h"
#include "support/limits.h"

namespace sigfem {
namespace {

std::atomic<bool> told_to_stop = false;

/// The parameters, a line each, but with those that no result depends on at their defaults.
std::string lines_of(Description description, const std::string& command) {
  description.resources = {};
  description.manifold.file.clear();  // a mesh counts by its content, and so do its arrays
  description.manifold.rates_file.clear();
  description.equation.point_data = description.equation.cell_data = {};
  if (command != "simulate") description.monte_carlo = {};
  std::string lines;
  for (const auto& [name, text] : texts_of(description))
    lines += fmt::format("{} = {}\n", name, text);
  return lines;
}

class Checksum {
 public:
  void add(const Vector& numbers) {
    if (!numbers.empty())
      value_ = crc32_z(value_, reinterpret_cast<const Bytef*>(numbers.data()),
                       numbers.size() * sizeof(double));
  }
  uLong value() const { return value_; }

 private:
  uLong value_ = 0;
};

/// A line that tells the content of a mesh, a graph or a cloud from any other, with its arrays.
std::string content_of(const Problem& problem) {
  Checksum checksum;
  std::string kind;
  if (problem.is_on_points()) {
    const Graph& graph = problem.free->points->finest();
    checksum.add(graph.positions.entries());
    for (const std::vector<Jump>& jumps : graph.jumps) {
      Vector row{double(jumps.size())};
      for (const auto& [to, rate] : jumps) row.insert(row.end(), {double(to), rate});
      checksum.add(row);
    }
    kind = fmt::format("a chain of {} states", graph.states());
  } else if (problem.manifold && !problem.manifold->is_smooth()) {
    const Manifold& manifold = *problem.manifold;
    const std::vector<Reference> samples = lattice_of(manifold.kind(), 2);
    Matrix points(static_cast<int>(samples.size()), manifold.ambient_dimension());
    for (int root = 0; root < manifold.roots().cells(); ++root) {
      for (int i = 0; i < points.rows(); ++i) manifold.embed({root, samples[i]}, points[i]);
      checksum.add(points.entries());
    }
    kind = fmt::format("a mesh of {} cells", manifold.roots().cells());
  }
  if (problem.data) checksum.add(problem.data->values_in_use());
  return kind.empty() ? "" : fmt::format("{} and checksum {:08x}\n", kind, checksum.value());
}

/// All that the results depend on.
std::string settings_of(const Case& study, const std::string& command) {
  return "command = " + command + "\n" + lines_of(study.description, command) +
         content_of(study.problem);
}

/// What a cloud is made into may change from one version to the next, though its file has not.
bool is_of_other_surface(const std::string& stored, const Problem& problem) {
  const bool is_cloud = problem.manifold ? source_of(*problem.manifold).cloud.has_value()
                                         : problem.is_on_points() && problem.free->points->cloud;
  return is_cloud && stored.find(content_of(problem)) == std::string::npos;
}

/// Refuses stored settings that mean something else than a case's. Earlier versions stored them as
/// they were typed, and a parameter that they did not know had its default.
void check_same_settings(const std::string& stored, const Case& study, const std::string& command) {
  Parameters parameters;
  std::string lines;
  for (const std::string& line : split(stored, '\n'))
    if (const std::size_t equals = line.find('=');
        equals == std::string::npos || starts_with(line, "command ="))
      lines += line + "\n";
    else
      parameters.assign(line.substr(0, equals + 1).append(trim(line.substr(equals + 1))));
  Description description = parameters.applied_to();
  // The depth of loops is not the user's to choose, and was 4 before they gave B.
  if (description.kind == Task::curvature) description.depth = study.description.depth;

  const std::vector<std::string> now = split(settings_of(study, command), '\n');
  for (const std::string& line : split(lines + lines_of(description, command), '\n'))
    if (std::find(now.begin(), now.end(), line) == now.end())
      refuse(
          "the checkpoint belongs to other settings, with {}; restore them, or run without "
          "--resume to start afresh",
          excerpt(line));
}

}  // namespace

Checkpointer::Checkpointer(const Case& study, const std::string& command, bool resume,
                           const Communicator& world, Observer& observer)
    : path_(std::filesystem::path(study.description.resources.directory) / "checkpoint.sigfem"),
      is_root_(world.is_root()),
      observer_(observer) {
  const bool exists = world.max(is_root_ && std::filesystem::exists(path_) ? 1 : 0) > 0;
  if (resume && exists) {
    const std::string bytes = read_file(path_, limits::data_file_bytes, world);
    at_place(path_, [&] {
      resumed_ = Checkpoint::decode(bytes);
      if (!is_of_other_surface(resumed_.settings, study.problem))
        return check_same_settings(resumed_.settings, study, command);
      resumed_.parts.clear();
      observer.note("The checkpoint has the cloud otherwise, so its work is done again");
    });
    is_ours_ = true;
  }
  if (is_root_) current_ = {settings_of(study, command), resumed_.parts};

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

bool Checkpointer::holds_plain_series() const {
  const auto some_part = [&](const char* word) {
    return std::any_of(resumed_.parts.begin(), resumed_.parts.end(), [&](const auto& part) {
      return part.first.find(word) != std::string::npos;
    });
  };
  return some_part("series ") && !some_part(" derivative");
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
