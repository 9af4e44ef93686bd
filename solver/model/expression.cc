#include "model/expression.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <muParser.h>
#include <tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <mutex>

#include "support/errors.h"
#include "support/limits.h"
#include "support/vectors.h"

namespace sigfem {
namespace {

/// muParser takes "sin (x)" for an unknown name. The blanks move inside, so that the positions in
/// its messages stay right.
std::string without_blanks_before_brackets(std::string text) {
  for (std::size_t i = text.size(); i-- > 1;)
    if (text[i] == '(' && (text[i - 1] == ' ' || text[i - 1] == '\t'))
      std::swap(text[i], text[i - 1]);
  return text;
}

/// Parsers share a locale, which making one sets.
std::mutex making_a_parser;

void add_built_ins(mu::Parser& parser) {
  parser.DefineConst("pi", pi);
  parser.DefineConst("Pi", pi);
  parser.DefineFun("pow", [](double base, double exponent) { return std::pow(base, exponent); });
}

}  // namespace

bool is_named_in(std::string formula, const std::string& name) {
  std::replace_if(
      formula.begin(), formula.end(),
      [](unsigned char c) { return std::isalnum(c) == 0 && c != '_'; }, ' ');
  return (" " + formula + " ").find(" " + name + " ") != std::string::npos;
}

void check_constants(const Constants& constants) {
  for (const auto& [name, value] : constants) {
    const std::lock_guard lock(making_a_parser);
    mu::Parser parser;
    add_built_ins(parser);
    constexpr std::size_t longest_name = 99;  // muParser's limit
    if (name.empty() || name.size() > longest_name || (name[0] >= '0' && name[0] <= '9') ||
        name.find_first_not_of(parser.ValidNameChars()) != std::string::npos)
      refuse(
          "'{:.40}' is no name; start with a letter from a to z, and go on with those, digits and "
          "_",
          name);
    if (name == "t" || parser.GetFunDef().count(name) + parser.GetConst().count(name) > 0)
      refuse("'{}' means something else in a formula; choose another name", name);
    if (!std::isfinite(value)) refuse("{} is {}; give a finite number", name, value);
  }
}

struct Expression::State {
  struct Parser {
    Parser(const std::string& text, const Variables& variables, const Constants& constants)
        : argument(variables.size()) {
      add_built_ins(parser);
      for (const auto& [name, value] : constants) parser.DefineConst(name, value);
      for (const auto& [name, place] : variables) parser.DefineVar(name, &argument[place]);
      // The optimiser cuts the constant operands of these down to integers.
      parser.EnableOptimizer(text.find_first_of("&|") == std::string::npos);
      parser.SetExpr(without_blanks_before_brackets(text));
      parser.Eval();
    }

    mu::Parser parser;
    Vector argument;
  };

  Parser& parser() {
    std::unique_ptr<Parser>& own = parsers.local();
    if (own) return *own;
    const std::lock_guard lock(making_a_parser);
    return *(own = std::make_unique<Parser>(text, variables, constants));
  }

  std::string text;
  Variables variables;
  Constants constants;
  tbb::enumerable_thread_specific<std::unique_ptr<Parser>> parsers;
};

Expression::Expression(const std::string& text, const Variables& variables,
                       const Constants& constants)
    : state_(std::make_unique<State>()) {
  if (text.size() > limits::expression_length)
    refuse("an expression has {} characters, and the limit is {}; shorten it", text.size(),
           limits::expression_length);
  // muParser would take a lone = as an assignment to the variable.
  for (std::size_t i = text.find('='); i != std::string::npos; i = text.find('=', i + 2))
    if (text[i + 1] != '=' && (i == 0 || std::string("<>!").find(text[i - 1]) == std::string::npos))
      refuse(
          "'{}' holds an '='; give the right-hand side alone, or for an equation one side minus "
          "the other",
          text);

  state_->text = text;
  state_->variables = variables;
  state_->constants = constants;
  std::vector<std::string> names;
  names.reserve(variables.size() + constants.size());
  for (const auto& variable : variables) {
    if (constants.count(names.emplace_back(variable.first)) > 0)
      refuse("'{}' is a coordinate here, and also one of the Constants; rename that",
             variable.first);
  }
  for (const auto& constant : constants) names.push_back(constant.first);
  if (names.empty()) names.emplace_back("numbers");
  try {
    const mu::Parser& parser = state_->parser().parser;
    if (parser.GetNumResults() != 1)
      refuse("'{}' is a list where one expression belongs; check the commas and semicolons", text);
    for (const auto& used : parser.GetUsedVar())
      arity_ =
          std::max(arity_, static_cast<int>(used.second - state_->parser().argument.data()) + 1);
  } catch (const mu::ParserError& error) {
    if (error.GetToken() == "t" && !variables.empty() && variables[0].first == "x")
      refuse(
          "'{}' depends on t, which coefficients on a mesh cannot. For a polynomial process, set "
          "Shape = space; otherwise give a box one more axis as a clock, with the drift 1 and no "
          "diffusion, and write that for t",
          text);
    std::string reason = error.GetMsg();
    reason.erase(reason.find_last_not_of(". ") + 1);
    refuse("cannot read '{}': {}. Write a formula in {}, with * for products and ^ for powers",
           text, reason, fmt::join(names, ", "));
  }
}

Expression::Expression(Expression&&) noexcept = default;
Expression& Expression::operator=(Expression&&) noexcept = default;
Expression::~Expression() = default;

bool Expression::is_algebraic_in(int end) const {
  struct Bracket {
    bool is_argument = false, has_place = false;
    /// Since the last ?, : or comma.
    bool compares = false, has_place_here = false;
  };
  std::vector<Bracket> open(1);
  std::string name;
  for (const char c : without_blanks_before_brackets(state_->text) + " ") {
    if (std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_') {
      name += c;
      continue;
    }
    bool has_place = std::any_of(state_->variables.begin(), state_->variables.end(),
                                 [&](auto& one) { return one.first == name && one.second < end; });
    if (c == ')' || c == '?' || c == ':' || c == ',') {
      Bracket& last = open.back();
      if (has_place && (last.is_argument || last.compares)) return false;
      last.has_place = last.has_place || has_place;
      last.compares = last.has_place_here = false;
      has_place = c == ')' && last.has_place;
      if (c == ')') open.pop_back();
    }
    Bracket& last = open.back();
    last.compares = last.compares || std::string_view("<>=&|").find(c) != std::string_view::npos;
    last.has_place_here = last.has_place_here || has_place;
    last.has_place = last.has_place || has_place;
    if (last.has_place_here && (last.is_argument || last.compares)) return false;
    if (c == '(') open.push_back({!name.empty() && name != "pow"});
    name.clear();
  }
  return true;
}

bool Expression::may_be_singular() const {
  const std::string& text = state_->text;
  for (std::size_t at = text.find_first_of("^/"); at != std::string::npos;
       at = text.find_first_of("^/", at + 1)) {
    char* end = nullptr;
    const double number = std::strtod(&text[at + 1], &end);
    if (end == &text[at + 1] ||
        (text[at] == '^' && (number < 0 || number != std::floor(number) || *end == '.')))
      return true;
  }
  return text.find("pow") != std::string::npos;
}

double Expression::operator()(const double* argument) const {
  double value = 0;
  evaluate(argument, 0, 1, &value, 0);
  return value;
}

void Expression::evaluate(const double* arguments, int argument_stride, int count, double* values,
                          int value_stride) const {
  State::Parser& own = state_->parser();
  for (; count > 0; --count, arguments += argument_stride, values += value_stride) {
    std::copy_n(arguments, arity_, own.argument.begin());
    *values = own.parser.Eval();
  }
}

}  // namespace sigfem
