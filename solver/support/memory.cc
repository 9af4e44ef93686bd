#include "support/memory.h"

#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <limits>

namespace sigfem {
namespace {

/// The lowest limit on this process's control group and the groups above it, in either version.
double control_group_limit() {
  double limit = std::numeric_limits<double>::infinity();
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool unified = line.rfind("0::", 0) == 0;
    if (!unified && line.find(":memory:") == std::string::npos) continue;
    for (std::filesystem::path group = line.substr(line.rfind(':') + 1);;
         group = group.parent_path()) {
      std::ifstream file(unified
                             ? "/sys/fs/cgroup" + group.string() + "/memory.max"
                             : "/sys/fs/cgroup/memory" + group.string() + "/memory.limit_in_bytes");
      if (double bytes = 0; file >> bytes) limit = std::min(limit, bytes);
      if (group == group.parent_path()) break;
    }
  }
  return limit;
}

}  // namespace

double memory_per_rank(const Communicator& world) {
  constexpr double usable = 0.8;  // the rest is left to the system and to the model's error
  const double machine = double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE));
  double bytes = std::min(machine, control_group_limit()) / world.ranks_per_machine();
  rlimit address_space{};
  if (getrlimit(RLIMIT_AS, &address_space) == 0 && address_space.rlim_cur != RLIM_INFINITY)
    bytes = std::min(bytes, double(address_space.rlim_cur));
  return world.min(usable * bytes);
}

double peak_memory() {
  std::ifstream status("/proc/self/status");
  for (std::string word; status >> word;)
    if (double kibibytes = 0; word == "VmHWM:" && status >> kibibytes) return 1024 * kibibytes;
  return 0;
}

std::string describe_bytes(double bytes) {
  constexpr double mebibyte = 1 << 20, gibibyte = 1 << 30;
  if (bytes < gibibyte) return fmt::format("{:.0f} MiB", bytes / mebibyte);
  return fmt::format("{:.3g} GiB", bytes / gibibyte);
}

AlignedArray::AlignedArray(std::size_t size) : size_(size), data_(nullptr, Unmap{0}) {
  constexpr std::size_t slack = 64;
  const std::size_t bytes = (size + slack) * sizeof(double);
  void* pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (pages == MAP_FAILED) throw std::bad_alloc();
  madvise(pages, bytes, MADV_HUGEPAGE);  // fewer faults; a refusal does no harm
  data_ = {static_cast<double*>(pages), Unmap{bytes}};
}

void AlignedArray::Unmap::operator()(double* data) const { munmap(data, bytes); }

}  // namespace sigfem
