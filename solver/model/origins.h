#pragma once

#include <map>
#include <string>

#include "support/errors.h"

namespace sigfem {

/// Where the members of a Description were written, so that a message can point there. They go by
/// the names of their parameters, such as "Manifold/Shape". One that a program has set has no place
/// but its name.
struct Origins {
  bool is_written(const std::string& name) const { return lines.count(name) > 0; }

  std::string of(const std::string& name) const {
    const std::string& where = is_written(name) ? lines.at(name) : file;
    return where.empty() ? name : where + ": " + name;
  }

  /// Runs `action`, and blames the parameter for whatever it refuses.
  template <typename Action>
  auto at(const std::string& name, const Action& action) const {
    return at_place(of(name), action);
  }

  /// The value, unless it is out of range.
  template <typename T, typename Bound>
  T within(const std::string& name, const T& value, Bound low, Bound high) const {
    at(name, [&] { check_range(value, low, high); });
    return value;
  }

  /// The parameter file, if there is one.
  std::string file;
  /// "case.prm, line 3", or "--set".
  std::map<std::string, std::string> lines;
};

}  // namespace sigfem
