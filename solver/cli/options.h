#pragma once

#include "cli/arguments.h"
#include "io/input/values.h"
#include "io/results/outside_results.h"
#include "support/errors.h"

namespace sigfem {

/// The meaning of an option, if it is given.
template <typename T>
std::optional<T> option(const Arguments& arguments, const std::string& name,
                        const values::Interpreter<T>& interpret) {
  const std::optional<std::string> text = arguments.last(name);
  if (!text) return std::nullopt;
  return at_place(name, [&] { return interpret(*text); });
}

inline std::optional<ArrayLayout> layout_option(const Arguments& arguments) {
  const auto index = option(arguments, "--layout", values::choice({"mean", "signatures", "paths"}));
  return index ? std::optional(ArrayLayout(*index)) : std::nullopt;
}

}  // namespace sigfem
