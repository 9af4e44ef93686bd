#pragma once

#include <fmt/format.h>

#include <string>
#include <utility>

#include "sigfem/input_error.h"

namespace sigfem {

/// Throws an InputError. The message names the place and the remedy.
template <typename... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args) {
  throw InputError(fmt::format(message, std::forward<Args>(args)...));
}

/// Runs `action`, and puts `place` in front of whatever it refuses.
template <typename Action>
auto at_place(const std::string& place, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    refuse("{}: {}", place, error.what());
  }
}

}  // namespace sigfem
