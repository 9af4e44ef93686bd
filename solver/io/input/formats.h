#pragma once

#include "io/input/values.h"
#include "model/formula/expression.h"
#include "model/names.h"

/// How the members of a Description are written. What `print` gives, `read` turns into the same
/// value.
namespace sigfem::formats {

template <typename T>
struct Format {
  /// Refuses text of another form, but judges no value.
  T (*read)(const std::string&);
  std::string (*print)(const T&);
};

extern const Format<std::int64_t> whole;
extern const Format<std::optional<std::int64_t>> whole_or_auto;
extern const Format<double> real;
extern const Format<std::optional<double>> real_or_auto;
extern const Format<std::string> text;
extern const Format<bool> yes_or_no, auto_or_no;
/// In `several`, a comma between two digits is no decimal comma.
extern const Format<Vector> numbers, several, times;
extern const Format<std::vector<std::pair<double, double>>> intervals;
/// Between semicolons, and between commas.
extern const Format<std::vector<std::string>> expressions, names;
extern const Format<Description::Entries> entries;
extern const Format<std::vector<Description::Point>> points;
extern const Format<std::optional<Description::Point>> point;
extern const Format<Constants> constants;
/// Only the names of their files.
extern const Format<std::map<std::string, Description::Data>> arrays;
extern const Format<std::vector<std::vector<Description::ComplexMatrix>>> matrices;

using NamedTexts = std::vector<std::pair<std::string, std::string>>;

/// Those of the constants in a text that are no plain numbers, and the way back to such a text.
NamedTexts definitions_in(const std::string& value);
std::string print_constants(Constants named, const NamedTexts& definitions);

/// Sets a member of the description. Its constants bring their definitions.
template <typename T>
void read_into(Description& description, T& member, const Format<T>& format,
               const std::string& value) {
  member = format.read(value);
  if constexpr (std::is_same_v<T, Constants>) description.definitions = definitions_in(value);
}

/// Constants are printed as numbers, unless their definitions matter to a derivative.
template <typename T>
std::string text_of(const Description& description, const T& member, const Format<T>& format) {
  if constexpr (std::is_same_v<T, Constants>)
    if (!description.derivatives.empty() || !description.gradient_weights.empty())
      return print_constants(member, description.definitions);
  return format.print(member);
}

template <typename Choice>
constexpr Format<Choice> choice{
    [](const std::string& name) { return Choice(values::choice(name, names_of(Choice()))); },
    [](const Choice& chosen) { return name_of(chosen); }};

}  // namespace sigfem::formats
