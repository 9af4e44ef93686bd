#include "support/control_groups.h"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "support/vectors.h"

namespace sigfem {

ControlGroups ControlGroups::own() {
  std::string list;
  std::getline(std::ifstream("/proc/self/cgroup"), list, '\0');
  return {list, "/sys/fs/cgroup"};
}

std::vector<std::filesystem::path> ControlGroups::folders(const std::string& controller) const {
  std::vector<std::filesystem::path> all;
  std::istringstream lines(list_);
  // A line is "number:controllers:path", and only the path may hold a colon.
  for (std::string number, controllers, path; std::getline(lines, number, ':') &&
                                              std::getline(lines, controllers, ':') &&
                                              std::getline(lines, path);) {
    const bool unified = controllers.empty();
    if (!unified && ("," + controllers + ",").find("," + controller + ",") == std::string::npos)
      continue;
    for (std::filesystem::path group = path;; group = group.parent_path()) {
      all.emplace_back(fmt::format("{}/{}{}", mount_, controllers, group.string()));
      if (!unified) all.emplace_back(fmt::format("{}/{}{}", mount_, controller, group.string()));
      if (group == group.parent_path()) break;
    }
  }
  return all;
}

double ControlGroups::bytes() const {
  double limit = infinity;
  for (const std::filesystem::path& folder : folders("memory"))
    for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
      if (double bytes = 0; std::ifstream(folder / name) >> bytes) limit = std::min(limit, bytes);
  return limit;
}

double ControlGroups::cores() const {
  double limit = infinity;
  for (const std::filesystem::path& folder : folders("cpu")) {
    double quota = 0, period = 0;
    if (((std::ifstream(folder / "cpu.max") >> quota >> period) ||
         (std::ifstream(folder / "cpu.cfs_quota_us") >> quota &&
          std::ifstream(folder / "cpu.cfs_period_us") >> period)) &&
        quota > 0)
      limit = std::min(limit, quota / period);
  }
  return limit;
}

}  // namespace sigfem
