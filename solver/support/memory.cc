#include "support/memory.h"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <limits>
#include <new>

namespace sigfem {
namespace {

/// Smaller arrays come from the heap, which hands the same pages out again. Fresh ones would cost a
/// fifth of the time of local loops, where each point has arrays of its own.
constexpr std::size_t least_mapped_bytes = 16 << 20;
constexpr std::align_val_t cache_line{64};

/// A line of /proc/self/status, in bytes.
double own_status(const std::string& name) {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;)
    if (double kibibytes = 0; word == name && status >> kibibytes) return 1024 * kibibytes;
  return 0;
}

/// What a `ulimit` leaves for memory that is really used: the libraries' mappings count against
/// it too, and so will the buffer that OpenBLAS maps when it is first called.
double room_under(int resource, const std::string& mapped) {
  constexpr double blas_buffer = 128 << 20;
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
    return std::numeric_limits<double>::infinity();
  return std::max(0.0, double(limit.rlim_cur) - own_status(mapped) - blas_buffer) +
         own_status("VmRSS:");
}

}  // namespace

double control_group_limit(std::istream& groups, const std::string& mount) {
  double limit = std::numeric_limits<double>::infinity();
  // A line is "number:controllers:path", and only the path may hold a colon.
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find(",memory,") == std::string::npos) continue;
    for (std::filesystem::path group = path;; group = group.parent_path()) {
      for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
        for (const std::string& hierarchy : {controllers, std::string(unified ? "" : "memory")}) {
          std::ifstream file(fmt::format("{}/{}{}/{}", mount, hierarchy, group.string(), name));
          if (double bytes = 0; file >> bytes) limit = std::min(limit, bytes);
        }
      if (group == group.parent_path()) break;
    }
  }
  return limit;
}

double memory_per_rank(const Communicator& world) {
  constexpr double usable = 0.8;  // the rest is left to the system and to the model's error
  const double machine = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  std::ifstream groups("/proc/self/cgroup");
  const double share =
      std::min(machine, control_group_limit(groups, "/sys/fs/cgroup")) / world.ranks_per_machine();
  return world.min(usable * std::min({share, room_under(RLIMIT_AS, "VmSize:"),
                                      room_under(RLIMIT_DATA, "VmData:")}));
}

double peak_memory() { return own_status("VmHWM:"); }

std::string describe_bytes(double bytes) {
  constexpr double mebibyte = 1 << 20, gibibyte = 1 << 30;
  if (bytes < gibibyte) return fmt::format("{:.0f} MiB", bytes / mebibyte);
  return fmt::format("{:.3g} GiB", bytes / gibibyte);
}

AlignedArray::AlignedArray(std::size_t size) : size_(size), data_(nullptr, Release{0}) {
  constexpr std::size_t slack = 64;
  const std::size_t bytes = (size + slack) * sizeof(double);
  void* start = nullptr;
  if (bytes < least_mapped_bytes) {
    start = std::memset(operator new(bytes, cache_line), 0, bytes);
  } else {
    start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) throw std::bad_alloc();
    madvise(start, bytes, MADV_HUGEPAGE);  // fewer faults; a refusal does no harm
  }
  data_ = {static_cast<double*>(start), Release{bytes}};
}

void AlignedArray::Release::operator()(double* data) const {
  if (bytes < least_mapped_bytes)
    operator delete(data, cache_line);
  else
    munmap(data, bytes);
}

}  // namespace sigfem
