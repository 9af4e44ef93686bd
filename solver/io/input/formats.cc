#include "io/input/formats.h"

#include <algorithm>

#include "io/encoding/text.h"
#include "support/errors.h"

namespace sigfem::formats {
namespace {

using Text = const std::string&;
using Point = Description::Point;
using Interval = std::pair<double, double>;

/// What a file says in place of a program's function.
constexpr const char* a_function = "<a function>";

bool is_auto(Text value) { return value.empty() || folded(value) == "auto"; }

/// The parts between semicolons. A refusal names its part by this noun, and counts from `first`.
template <typename Read>
auto read_rows(Text value, const char* noun, std::size_t first, const Read& read) {
  std::vector<decltype(read(value))> rows;
  for (Text row : values::rows(value))
    rows.push_back(
        at_place(fmt::format("{} {}", noun, first + rows.size()), [&] { return read(row); }));
  return rows;
}

template <typename Items, typename Print>
std::string joined(const Items& items, const char* separator, const Print& print) {
  std::string all;
  for (const auto& item : items) all += separator + print(item);
  return all.erase(0, std::string_view(separator).size());
}

std::string print_whole(const std::int64_t& value) { return std::to_string(value); }

/// With the fewest digits that give the same double, and 1e-6 for 1e-06.
std::string print_real(const double& value) {
  std::string digits = fmt::to_string(value);
  const std::size_t padded = digits.find("e-0");
  return padded == std::string::npos ? digits : digits.erase(padded + 2, 1);
}

std::string print_numbers(const Vector& all) { return joined(all, ", ", print_real); }

template <typename T, T (*Read)(Text), std::string (*Print)(const T&)>
constexpr Format<std::optional<T>> or_auto{
    [](Text value) { return is_auto(value) ? std::nullopt : std::optional(Read(value)); },
    [](const std::optional<T>& value) { return value ? Print(*value) : "auto"; }};

Vector read_times(Text value) {
  Vector all;
  if (is_auto(value)) return all;
  for (Text row : values::rows(value))
    for (const double time : values::numbers(row, false)) all.push_back(time);
  if (all.empty()) refuse("give at least one time, or auto");
  return all;
}

Interval read_interval(Text row) {
  const Vector ends = values::numbers(row, true);
  if (ends.size() != 2)
    refuse("{} is no interval; give two numbers, and ';' between the axes", excerpt(row));
  return {ends[0], ends[1]};
}

Description::Entries read_entries(Text value) {
  if (value == a_function)
    refuse("this was a program's function, which no file can hold; write its formula here");
  return read_rows(value, "row", 1, [](Text row) {
    const std::vector<std::string> formulas = split(row, ',', true);
    return std::vector<Description::Formula>(formulas.begin(), formulas.end());
  });
}

std::string print_entries(const Description::Entries& given) {
  if (std::holds_alternative<Function>(given)) return a_function;
  return joined(std::get<Description::Rows>(given), "; ", [](const auto& row) {
    return joined(row, ", ", [](const Description::Formula& entry) {
      return std::holds_alternative<double>(entry) ? print_real(std::get<double>(entry))
                                                   : std::get<std::string>(entry);
    });
  });
}

Point read_point(Text value) {
  const std::string name = folded(value);
  if (name == "vertices") return Description::AllVertices();
  if (!starts_with(name, "vertex")) return values::numbers(value, true);
  return at_place("vertex", [&] { return values::whole(std::string(trim(name.substr(6)))); });
}

std::string print_point(const Point& given) {
  if (const auto* vertex = std::get_if<std::int64_t>(&given))
    return "vertex " + print_whole(*vertex);
  return std::holds_alternative<Vector>(given) ? print_numbers(std::get<Vector>(given))
                                               : "vertices";
}

std::optional<Point> read_one_point(Text value) {
  const std::vector<std::string> rows = values::rows(value);
  if (rows.size() > 1)
    refuse("{} points are given; give one, with commas between its coordinates", rows.size());
  return rows.empty() ? std::nullopt : std::optional(read_point(rows[0]));
}

/// The names, each with the text of its value.
NamedTexts named_texts(Text value) {
  NamedTexts all;
  for (Text row : values::rows(value))
    for (Text item : split(row, ',', true)) {
      if (item.empty()) continue;
      const std::size_t equals = item.find('=');
      if (equals == std::string::npos)
        refuse("{} has no name; write 'kappa = 0.5, theta = 0.04', with decimal points",
               excerpt(item));
      all.emplace_back(trim(item.substr(0, equals)), trim(item.substr(equals + 1)));
    }
  return all;
}

/// A value may be an expression in the constants before it.
Constants read_constants(Text value) {
  Constants named;
  for (const auto& one : named_texts(value)) {
    const auto evaluate = [&] { return Expression(one.second, {}, named)(nullptr); };
    const std::optional<double> number = to_real(one.second);
    if (!named.emplace(one.first, number ? *number : at_place(one.first, evaluate)).second)
      refuse("{} is given twice; remove one", excerpt(one.first));
    check_constants({{one.first, named[one.first]}});
  }
  return named;
}

std::map<std::string, Description::Data> read_arrays(Text value) {
  std::map<std::string, Description::Data> named;
  for (Text item : split(value, ';')) {
    if (item.empty()) continue;
    const std::size_t equals = item.find('=');
    if (equals == std::string::npos || trim(item.substr(equals + 1)).empty())
      refuse("{} does not name an array and its file; write 'f = f.npy; wind = wind.npy'",
             excerpt(item));
    const std::string name(trim(item.substr(0, equals)));
    if (!named.emplace(name, Description::Data{{}, 1, std::string(trim(item.substr(equals + 1)))})
             .second)
      refuse("{} is given twice; remove one", excerpt(name));
  }
  return named;
}

/// 2, -0.5i, i or 1 + 2e-3j.
std::complex<double> read_complex(Text given) {
  std::string text;
  std::remove_copy(given.begin(), given.end(), std::back_inserter(text), ' ');
  std::string real = text, imaginary = "0";
  if (!text.empty() && (text.back() == 'i' || text.back() == 'j')) {
    text.erase(text.size() - (text.size() > 1 && text.rbegin()[1] == '*' ? 2 : 1));
    std::size_t sign = text.size();
    while (sign > 0 &&
           !((text[sign] == '+' || text[sign] == '-') && std::tolower(text[sign - 1]) != 'e'))
      --sign;
    real = sign > 0 ? text.substr(0, sign) : "0";
    imaginary = text.substr(sign);
    if (imaginary.empty() || imaginary == "+" || imaginary == "-") imaginary += "1";
  }
  const std::optional<double> a = to_real(real), b = to_real(imaginary);
  if (!a || !b) refuse("{} is no complex number; write such as 2, -0.5i or 1 + 2i", excerpt(given));
  return {*a, *b};
}

using Choices = std::vector<std::vector<Description::ComplexMatrix>>;

Choices read_matrices(Text value) {
  Choices all;
  bool starts_a_choice = true;
  for (Text matrix : split(value, '|')) {
    if (!matrix.empty() && starts_a_choice) all.emplace_back();
    starts_a_choice = matrix.empty();
    if (matrix.empty()) continue;
    all.back().push_back(read_rows(matrix, "row", 1, [](Text row) {
      std::vector<std::complex<double>> numbers;
      for (Text entry : split(row, ',')) numbers.push_back(read_complex(entry));
      return numbers;
    }));
  }
  return all;
}

std::string print_complex(const std::complex<double>& z) {
  if (z.imag() == 0) return print_real(z.real());
  return (z.real() == 0 ? "" : print_real(z.real()) + (z.imag() > 0 ? "+" : "")) +
         print_real(z.imag()) + "i";
}

std::string print_matrices(const Choices& all) {
  return joined(all, " || ", [](const auto& choice) {
    return joined(choice, " | ", [](const auto& matrix) {
      return joined(matrix, "; ", [](const auto& row) { return joined(row, ", ", print_complex); });
    });
  });
}

}  // namespace

const Format<std::int64_t> whole{values::whole, print_whole};
const Format<std::optional<std::int64_t>> whole_or_auto =
    or_auto<std::int64_t, values::whole, print_whole>;
const Format<double> real{values::real, print_real};
const Format<std::optional<double>> real_or_auto = or_auto<double, values::real, print_real>;
const Format<std::string> text{[](Text value) { return value; }, [](Text value) { return value; }};

const Format<bool> yes_or_no{
    [](Text value) {
      return values::choice(value, {"no", "yes", "false", "true"}) % 2 == 1;
    },
    [](const bool& yes) { return std::string(yes ? "yes" : "no"); }};
const Format<bool> auto_or_no{[](Text value) {
                                return values::choice(value, {"auto", "no"}) == 0;
                              },
                              [](const bool& may) { return std::string(may ? "auto" : "no"); }};

const Format<Vector> numbers{[](Text value) { return values::numbers(value, false); },
                             print_numbers};
const Format<Vector> several{[](Text value) { return values::numbers(value, true); },
                             print_numbers};
const Format<Vector> times{
    read_times, [](const Vector& all) { return all.empty() ? "auto" : print_numbers(all); }};

const Format<std::vector<Interval>> intervals{
    [](Text value) { return read_rows(value, "row", 1, read_interval); },
    [](const std::vector<Interval>& all) {
      return joined(all, "; ", [](const Interval& ends) {
        return print_numbers({ends.first, ends.second});
      });
    }};

const Format<std::vector<std::string>> expressions{
    values::rows,
    [](const std::vector<std::string>& all) { return joined(all, "; ", text.print); }};
const Format<std::vector<std::string>> names{
    [](Text value) {
      std::vector<std::string> all;
      for (const std::string& part : split(value, ','))
        if (!trim(part).empty()) all.emplace_back(trim(part));
      return all;
    },
    [](const std::vector<std::string>& all) { return joined(all, ", ", text.print); }};
const Format<Description::Entries> entries{read_entries, print_entries};

const Format<std::vector<Point>> points{
    [](Text value) { return read_rows(value, "point", 0, read_point); },
    [](const std::vector<Point>& all) { return joined(all, "; ", print_point); }};
const Format<std::optional<Point>> point{
    read_one_point, [](const std::optional<Point>& one) { return one ? print_point(*one) : ""; }};

const Format<Choices> matrices{read_matrices, print_matrices};
const Format<Constants> constants{read_constants, [](const Constants& named) {
                                    return joined(named, ", ", [](const auto& one) {
                                      return one.first + " = " + print_real(one.second);
                                    });
                                  }};

NamedTexts definitions_in(Text value) {
  NamedTexts all = named_texts(value);
  all.erase(std::remove_if(all.begin(), all.end(),
                           [](const auto& one) { return to_real(one.second).has_value(); }),
            all.end());
  return all;
}

std::string print_constants(Constants named, const NamedTexts& definitions) {
  for (const auto& one : definitions) named.erase(one.first);
  std::string all = constants.print(named);
  for (const auto& [name, formula] : definitions)
    all += fmt::format("{}{} = {}", all.empty() ? "" : ", ", name, formula);
  return all;
}

const Format<std::map<std::string, Description::Data>> arrays{
    read_arrays, [](const std::map<std::string, Description::Data>& named) {
      return joined(named, "; ",
                    [](const auto& one) { return one.first + " = " + one.second.file; });
    }};

}  // namespace sigfem::formats
