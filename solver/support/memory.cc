#include "support/memory.h"

#include <fmt/format.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <new>

#include "support/control_groups.h"
#include "support/vectors.h"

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

/// What a `ulimit` leaves unmapped. The libraries' mappings count against it too.
double room_under_limits() {
  double room = infinity;
  for (const auto& [resource, mapped] : {std::pair(RLIMIT_AS, "VmSize:"), {RLIMIT_DATA, "VmData:"}})
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      room = std::min(room, double(limit.rlim_cur) - own_status(mapped));
  return room;
}

/// OpenBLAS maps a buffer for each thread that calls it. A further thread also has a stack, and
/// malloc maps twice its arena of 64 MiB, to align it.
constexpr double blas_buffer = 128 << 20, mapped_by_a_thread = blas_buffer + (136 << 20);

}  // namespace

int threads_that_fit() {
  constexpr double share = 0.2, plenty = 1 << 16;
  return 1 + static_cast<int>(
                 std::clamp(share * room_under_limits() / mapped_by_a_thread, 0.0, plenty));
}

double memory_per_rank(const Communicator& world, int threads) {
  constexpr double usable = 0.8;  // the rest is left to the system and to the model's error
  const double machine = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  const double share = std::min(machine, ControlGroups::own().bytes()) / world.ranks_per_machine(),
               room = room_under_limits() - blas_buffer - (threads - 1) * mapped_by_a_thread;
  return world.min(usable * std::min(share, std::max(0.0, room) + own_status("VmRSS:")));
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
