#include "io/input/values.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem::values {
namespace {

/// How many commas stand between two digits.
std::size_t tight_commas(std::string_view text) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  std::size_t count = 0;
  for (std::size_t i = 1; i + 1 < text.size(); ++i)
    if (text[i] == ',' && is_digit(text[i - 1]) && is_digit(text[i + 1])) ++count;
  return count;
}

const char* comma_hint(std::string_view text) {
  return tight_commas(text) > 0
             ? "; write a decimal point, not a decimal comma, and no thousands separator"
             : "";
}

}  // namespace

std::int64_t whole(const std::string& text) {
  const std::optional<long long> value = to_integer(text);
  if (!value) refuse("{} is not allowed; give a whole number{}", excerpt(text), comma_hint(text));
  return *value;
}

double real(const std::string& text) {
  const std::optional<double> value = to_real(text);
  if (!value) refuse("{} is not allowed; give a number{}", excerpt(text), comma_hint(text));
  return *value;
}

int choice(const std::string& text, const std::vector<std::string>& choices) {
  const std::size_t best = nearest(text, choices);
  // Between two choices the nearest is no help, and may be the opposite of what was meant.
  if (folded(text) != choices[best])
    refuse("{} is not one of {}; {}", excerpt(text), fmt::join(choices, " | "),
           choices.size() > 2 ? "the nearest is '" + choices[best] + "'" : "write one of these");
  return static_cast<int>(best);
}

Vector numbers(const std::string& text, bool several) {
  std::string_view list = trim(text);
  if (list.size() >= 2 &&
      ((list[0] == '(' && list.back() == ')') || (list[0] == '[' && list.back() == ']')))
    list = trim(list.substr(1, list.size() - 2));
  const std::vector<std::string_view> chunks = words_of(list);
  for (const std::string_view chunk : chunks)
    if (tight_commas(chunk) == 1 && list.find('.') == std::string_view::npos &&
        (chunks.size() > 1 || !several) &&
        split(chunk.substr(0, chunk.size() - 1), ',').size() == 2)
      refuse(
          "{} may hold a decimal comma; write decimals with a point (0.5), and put a space after "
          "each comma of a list (1, 5)",
          excerpt(chunk));

  std::vector<std::string> items = split(list, ',');
  if (items.back().empty()) items.pop_back();
  Vector result;
  for (const std::string& item : items) {
    if (item.empty()) refuse("{} lacks a number between two commas", excerpt(text));
    for (const std::string_view word : words_of(item)) {
      const std::optional<double> value = to_real(word);
      if (!value || std::isnan(*value))
        refuse("{} is not a number; write numbers such as 0.5 or 1e-3", excerpt(word));
      result.push_back(*value);
    }
  }
  return result;
}

std::vector<std::string> rows(const std::string& text) {
  std::vector<std::string> parts = split(text, ';');
  if (parts.back().empty()) parts.pop_back();
  return parts;
}

}  // namespace sigfem::values
