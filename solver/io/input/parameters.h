#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "support/communicator.h"
#include "support/errors.h"

namespace sigfem {

struct Declaration {
  /// "Depth", or "Manifold/Shape".
  const char* key;
  const char* value;
  const char* meaning;
};

/// Settings as text, in the syntax of deal.II's parameter files.
///
/// deal.II's ParameterHandler reads what `print` writes. It does not do the reading here, because
/// it forgets the line that a value came from, and takes names in one letter case only.
class Parameters {
 public:
  struct Entry {
    Declaration declaration;
    std::string value;
    /// "case.prm, line 3", or "--set"; empty for a default.
    std::string origin;
    /// What a relative path in the value is relative to.
    std::filesystem::path folder;
    bool is_from_program = false;
  };

  explicit Parameters(const std::vector<Declaration>& declarations);

  void read(const std::filesystem::path& file, const Communicator& ranks = Communicator());
  /// `file` names the text in messages, and is where `include` looks from.
  void parse(const std::string& text, const std::filesystem::path& file,
             const Communicator& ranks = Communicator());
  /// "Manifold/Refinements=3".
  void override_with(const std::string& assignment);
  /// A value that comes from a program, and so has no place but its name.
  void set(const std::string& key, const std::string& value);

  const std::vector<Entry>& entries() const { return entries_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  const Entry& operator[](const std::string& key) const;
  /// Replaces a value by a fuller spelling of it.
  void settle(const std::string& key, const std::string& value);

  /// interpret(value), with the entry's place in front of what it refuses.
  template <typename Interpret>
  auto get(const std::string& key, const Interpret& interpret) const {
    return at_place(place_of(key), [&] { return interpret((*this)[key].value); });
  }
  std::string place_of(const std::string& key) const;

  std::string print(bool with_meanings) const;

 private:
  std::size_t index_of(const std::string& key) const;
  /// Refuses an unknown name, and suggests the nearest.
  Entry& find(const std::string& section, const std::string& name);
  std::string find_section(const std::string& name) const;
  void parse_statement(const std::string& statement, const std::string& origin,
                       const std::filesystem::path& file, const Communicator& ranks);

  std::vector<Entry> entries_;
  std::vector<std::string> warnings_;
  std::filesystem::path main_file_;
  /// While parsing: the open subsection, and how many files have been included.
  std::string section_;
  int includes_ = 0;
};

}  // namespace sigfem
