#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "support/vectors.h"

/// Each turns the text of a value into what it means, or refuses it.
namespace sigfem::values {

std::int64_t whole(const std::string& text);
double real(const std::string& text);
/// The index of one of the choices.
int choice(const std::string& text, const std::vector<std::string>& choices);

/// Numbers between commas or blanks. Refuses what may be a decimal comma: "0,5, 2" always, and
/// "0,5" unless the caller knows that there must be several numbers.
Vector numbers(const std::string& text, bool several);

/// The parts between semicolons, without an empty last one.
std::vector<std::string> rows(const std::string& text);

}  // namespace sigfem::values
