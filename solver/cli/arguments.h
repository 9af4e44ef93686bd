#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace sigfem {

/// A command line, taken apart.
struct Arguments {
  /// Refuses an unknown option, or one that does not suit the command.
  explicit Arguments(const std::vector<std::string>& words);

  bool has(const std::string& option) const { return options.count(option) > 0; }
  std::optional<std::string> last(const std::string& option) const;
  std::vector<std::string> all(const std::string& option) const;

  /// Empty if --set says all.
  std::string parameter_file() const { return files.empty() ? "" : files[0]; }

  /// "solve" if none is named; an option such as "--help" counts as one.
  std::string command;
  std::vector<std::string> files;
  std::map<std::string, std::vector<std::string>> options;
};

std::string usage();

}  // namespace sigfem
