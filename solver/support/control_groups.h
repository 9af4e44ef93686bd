#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace sigfem {

/// The limits that a container or a batch system sets: the lowest of a process's control groups
/// and of those above them, in either version. They are infinite if there are none.
class ControlGroups {
 public:
  /// `list` is as /proc/self/cgroup.
  ControlGroups(std::string list, std::string mount)
      : list_(std::move(list)), mount_(std::move(mount)) {}
  static ControlGroups own();

  double bytes() const;
  double cores() const;

 private:
  std::vector<std::filesystem::path> folders(const std::string& controller) const;

  std::string list_, mount_;
};

}  // namespace sigfem
