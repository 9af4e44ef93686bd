#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "support/vectors.h"

/// Interpreters for Parameters::get. Each turns a value's text into what it means, or refuses it.
namespace sigfem::values {

template <typename T>
using Interpreter = std::function<T(const std::string&)>;

Interpreter<long long> integer(long long low, long long high);
Interpreter<double> real(double low, double high);
/// The index of one of the choices.
Interpreter<int> choice(const std::vector<std::string>& choices);

bool is_auto(const std::string& text);

/// Nothing for "auto".
template <typename T>
Interpreter<std::optional<T>> or_auto(const Interpreter<T>& interpret) {
  return [=](const std::string& text) {
    return is_auto(text) ? std::nullopt : std::optional<T>(interpret(text));
  };
}

/// Numbers between commas or blanks. Refuses what may be a decimal comma: "0,5, 2" always, and
/// "0,5" unless the caller knows that there must be several numbers.
Vector numbers(const std::string& text, bool several);

/// The parts between semicolons, without an empty last one.
std::vector<std::string> rows(const std::string& text);

}  // namespace sigfem::values
