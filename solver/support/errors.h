#pragma once

#include <fmt/format.h>

#include <string>
#include <type_traits>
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

/// Refuses a number that is not from `low` to `high`. No number at all passes.
template <typename T, typename Bound>
void check_range(const T& value, Bound low, Bound high) {
  if constexpr (!std::is_arithmetic_v<T>) {
    if (value) check_range(*value, low, high);
  } else if (!(value >= low && value <= high)) {
    if constexpr (std::is_integral_v<T>)
      refuse("{} is not allowed; give a whole number from {} to {}", value, low, high);
    else
      refuse("{:g} is not allowed; give a number from {:g} to {:g}", value, low, high);
  }
}

}  // namespace sigfem
