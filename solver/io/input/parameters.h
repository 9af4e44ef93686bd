#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "model/origins.h"
#include "sigfem/description.h"
#include "support/communicator.h"

namespace sigfem {

/// Assignments of parameters as text, in the syntax of deal.II's parameter files. Of several to one
/// parameter, the last counts.
///
/// deal.II's ParameterHandler reads what `print` writes. It does not do the reading here, because
/// it forgets the line that a value came from, and takes names in one letter case only.
class Parameters {
 public:
  /// The root reads the files for all the ranks.
  explicit Parameters(const Communicator& ranks = Communicator()) : ranks_(ranks) {}
  /// Those of a file, unless its path is empty, and then those of --set.
  Parameters(const std::filesystem::path& file, const Settings& overrides,
             const Communicator& ranks);

  /// `file` names the text in messages, and is where `include` looks from.
  void parse(const std::string& text, const std::filesystem::path& file);
  /// "Manifold/Refinements=3", from --set or else from a program.
  void assign(const std::string& assignment, const std::string& origin = "");

  /// The description with these assignments made. Collective.
  Description applied_to(Description description = {}) const;

  Origins origins;
  std::vector<std::string> warnings;

 private:
  void parse_statement(const std::string& statement, const std::string& origin,
                       const std::filesystem::path& file);
  void set(const std::string& key, std::string_view value, const std::string& origin,
           const std::filesystem::path& file);

  Communicator ranks_;
  std::map<std::string, std::string> values_;
  /// By parameter: what a path in it is relative to.
  std::map<std::string, std::filesystem::path> folders_;
  /// While parsing: the open subsection, and how many files have been included.
  std::string section_;
  int includes_ = 0;
};

/// With a program's assignments made.
Description with_settings(Description description, const Settings& settings);

/// The name and the text of every parameter.
std::vector<std::pair<std::string, std::string>> texts_of(const Description& description);

/// As a parameter file.
std::string print(const Description& description, bool with_meanings = false);

}  // namespace sigfem
